// The round: what it carries on from, and the table of all the series, worst first.

import { field, resolved } from "./fields.js";
import { html, signal, svg } from "./libraries.js";
import { INPUTS, edits, focus, given, identities, inputs, mishap, names, opened } from "./state.js";
import { schemaOf, setInput, whole } from "./state.js";
import { formatter, hint, percent, prose, when } from "./text.js";

const HEADINGS = ["Series", "Verdict", "Recent", "Model", "Last", "Change", "Revision"];
const BADGES = { failed: "fail", vanished: "warn" };
const ROWS_A_PAGE = 200;
const [WIDTH, HEIGHT] = [110, 24];
const rowsShown = signal(ROWS_A_PAGE);

/** A place to choose files, or to drop them. */
export function filePlace(id, content, take, isForFolder = false) {
  const change = ({ target }) => {
    take([...target.files]);
    target.value = ""; // So that the same file, once corrected, can be chosen again.
  };
  const drop = (event) => {
    event.preventDefault();
    take([...event.dataTransfer.files]);
  };
  return html`<label class=${isForFolder ? "folder" : "drop"} @drop=${drop}>
    <input id=${id} type="file" class="unseen" multiple ?webkitdirectory=${isForFolder} @change=${change}>${content}
  </label>`;
}

/** The place for an input's files, of which the latest comes first. */
function inputFiles(name, description, most = 1) {
  const [{ title }, value] = [INPUTS[name], inputs.value[name]];
  function take(files) {
    if (files.length > most) mishap.value = new Error(`Choose fewer files as ${title}.`);
    else if (files.length) setInput(name, files.sort((a, b) => b.lastModified - a.lastModified));
  }
  const text = Array.isArray(value) ? value.map((file) => file.name).join(", then ") : prose(description);
  return filePlace(`round.${name}`, html`<strong>${title}</strong><span class="hint">${text}</span>`, take);
}

export function roundCard() {
  const form = { id: "round", values: inputs.value, set: ([name], value) => setInput(name, value) };
  const input = (name) => {
    const schema = resolved(schemaOf("RoundForm").properties[name]);
    const isFile = (schema.items ?? schema).format === "binary";
    return isFile ? inputFiles(name, schema.description, schema.maxItems) : field(form, [name], schema, INPUTS[name]);
  };
  return html`<details id="last-round" class="card">
    <summary><h2>The last round</h2></summary>
    <div class="fields">${["specs", "refresh", "previous", "freeze_before"].map(input)}</div>
  </details>`;
}

export function identitiesCard() {
  const none = given.value.value?.stored?.identities ? "" : undefined;
  const change = ({ target }) => setInput("identities", target.value.trim() || none);
  return html`<details class="card">
    <summary><h2>Figures that add up</h2></summary>
    <div class="fields">
      ${inputFiles("identities", "A text file of them, or type them below.")}
      <textarea id="round.lines" rows="6" aria-label="Lines of identities" spellcheck="false"
        placeholder="total = north + south&#10;derive: balance = sold - bought&#10;sum 2024: north = 1250"
        .value=${Array.isArray(identities.value) ? "" : identities.value} @change=${change}></textarea>
      ${hint("The adjusted series are moved as little as they can be, until every line holds.")}
    </div>
  </details>`;
}

export function summaryTable() {
  const rows = whole.value.value?.summary ?? [];
  const headings = rows.some(({ moved }) => moved !== null) ? [...HEADINGS, "Moved"] : HEADINGS;
  const more = () => (rowsShown.value += ROWS_A_PAGE);
  return html`<div id="round-rows" class="scroll" tabindex="0" role="region" aria-label="All series">
    <table>
      <thead><tr>${headings.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
      ${rows.slice(0, rowsShown.value).map((row) => rowOf(row, headings))}
    </table>
    ${when(rows.length > rowsShown.value, () => html`<button @click=${more}>Show more series</button>`)}
  </div>`;
}

function rowOf(row, headings) {
  const { series, verdict, status, m7, q, revision_from_model: fromModel } = row;
  const small = (text) => when(text, () => html` <small>${text}</small>`);
  const why = (row.new_outliers.length ? `New outliers: ${row.new_outliers.join(", ")}. ` : "") + row.why;
  function open() {
    if (!names.value.includes(series)) return; // It has no data, and its row says why.
    focus.value = { name: series };
    document.getElementById("result").scrollIntoView({ block: "nearest" });
  }
  const note = edits.value.has(series) ? "edited" : inputs.value.specs && status === "new" && "new";
  return html`<tbody aria-current=${series === opened.value} @click=${open}>
    <tr>
      <th scope="row"><button>${series}</button>${small(note)}</th>
      <td><span class="badge ${verdict ?? BADGES[status]}">${verdict ?? status}</span></td>
      <td>${when(row.recent, () => sparkline(row.recent))}</td>
      <td>${row.method}${small(row.method !== "structural" && row.model)}
        ${small(m7 !== null && `M7 ${m7.toFixed(2)}, Q ${q?.toFixed(2)}`)}</td>
      <td>${formatter([row.last_value])(row.last_value)}${small(row.last_date)}</td>
      <td>${percent(row.last_change)}</td>
      <td>${percent(row.revision)}${small(fromModel !== null && `model ${percent(fromModel)}`)}</td>
      ${when(headings.includes("Moved"), () => html`<td>${percent(row.moved)}</td>`)}
    </tr>
    ${when(why, () => html`<tr><td class="why" colspan=${headings.length}>${prose(why)}</td></tr>`)}
  </tbody>`;
}

function sparkline({ observed, adjusted }) {
  const present = [...observed, ...adjusted].filter((value) => value !== null);
  const [low, high] = [Math.min(...present), Math.max(...present)];
  const x = (index) => 1 + ((WIDTH - 2) * index) / Math.max(observed.length - 1, 1);
  const y = (value) => 1 + ((HEIGHT - 2) * (high - value)) / (high - low || 1);
  const step = (value, index, values) =>
    value === null ? "" : `${values[index - 1] == null ? "M" : "L"}${x(index)} ${y(value)}`;
  const line = ([name, values]) => svg`<path class=${name} d=${values.map(step).join("")}></path>`;
  const lines = Object.entries({ observed, adjusted }).map(line);
  return html`<svg width=${WIDTH} height=${HEIGHT} aria-hidden="true">${lines}</svg>`;
}
