// The round: what it carries on from, and the table of all the series, worst first.

import { field, resolved } from "./fields.js";
import { html, signal, svg } from "./libraries.js";
import { INPUTS, data, edits, focus, inputs, mishap, opened, schemaOf, setInput, whole } from "./state.js";
import { formatter, percent, prose, when } from "./text.js";

const HEADINGS = ["Series", "Verdict", "Recent", "Model", "Last", "Change", "Revision"];
const BADGES = { failed: "fail", vanished: "warn" };
const ROWS_A_PAGE = 200;
const [WIDTH, HEIGHT] = [110, 24];
const rowsShown = signal(ROWS_A_PAGE);

/** A place to choose files, or to drop them. */
export function filePlace(id, content, take) {
  const change = ({ target }) => {
    take([...target.files]);
    target.value = ""; // So that the same file, once corrected, can be chosen again.
  };
  const drop = (event) => {
    event.preventDefault();
    take([...event.dataTransfer.files]);
  };
  return html`<label class="drop" @drop=${drop}>
    <input id=${id} type="file" class="unseen" multiple @change=${change}>${content}
  </label>`;
}

export function roundCard() {
  const form = { id: "round", values: inputs.value, set: ([name], value) => setInput(name, value) };
  const input = ([name, own]) => {
    const schema = resolved(schemaOf("RoundForm").properties[name]);
    if ((schema.items ?? schema).format !== "binary") return field(form, [name], schema, own);
    function take(files) {
      if (files.length > (schema.maxItems ?? 1)) mishap.value = new Error(`Choose fewer files as ${own.title}.`);
      else if (files.length) setInput(name, files.sort((a, b) => b.lastModified - a.lastModified));
    }
    const chosen = inputs.value[name]?.map((file) => file.name).join(", then ");
    const content = html`<strong>${own.title}</strong><span class="hint">${chosen ?? prose(schema.description)}</span>`;
    return filePlace(`round.${name}`, content, take);
  };
  return html`<details id="last-round" class="card">
    <summary><h2>The last round</h2></summary>
    <div class="fields">${Object.entries(INPUTS).map(input)}</div>
  </details>`;
}

export function summaryTable() {
  const rows = whole.value.value?.summary ?? [];
  const more = () => (rowsShown.value += ROWS_A_PAGE);
  return html`<div id="round-rows" class="scroll" tabindex="0" role="region" aria-label="All series">
    <table>
      <thead><tr>${HEADINGS.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
      ${rows.slice(0, rowsShown.value).map(rowOf)}
    </table>
    ${when(rows.length > rowsShown.value, () => html`<button @click=${more}>Show more series</button>`)}
  </div>`;
}

function rowOf(row) {
  const { series, verdict, status, m7, q, revision_from_model: fromModel } = row;
  const small = (text) => when(text, () => html` <small>${text}</small>`);
  const outliers = row.new_outliers.length ? `New outliers: ${row.new_outliers.join(", ")}. ` : "";
  function open() {
    if (!data.value.value.series.has(series)) return; // It has no data, and its row says why.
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
    </tr>
    ${when(outliers + row.why, () => html`<tr><td class="why" colspan="7">${outliers}${prose(row.why)}</td></tr>`)}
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
