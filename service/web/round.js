// The table of all the series of a file, worst first, and the file of specs that goes with it.

import { blob, json, upload } from "./api.js";
import { $, formatter, h, prose, save, svg } from "./dom.js";
import { policies } from "./forms.js";

const HEADINGS = ["Series", "Verdict", "Recent", "Model", "Last", "Change", "Revision", "Why"];
const BADGES = { failed: "fail", vanished: "warn" };
const HOLDING = ["forecast_factors", "current", "fixed"];
const ROWS_A_PAGE = 200;
const [WIDTH, HEIGHT] = [110, 28];

let panel; // { file, reading(), spec(), open(name) }, from the page's flow.
let rows = [];
let specs; // The file of specs, as the service last gave it.
let opened;
let running;
const edits = new Map();

const chosen = (id) => $(id).files[0];
const asFile = (content) => new File([JSON.stringify(content)], "specs.json");

/** Show the table for `latest`, or hide it if there is none. */
export function takePanel(latest) {
  panel = latest;
  edits.clear();
  specs = undefined;
  $("round").hidden = !panel;
  if (!$("refresh").length) {
    const option = (name) => h("option", { selected: name === "last_outliers" }, name);
    $("refresh").append(...policies().map(option));
  }
  return refreshRound();
}

/** The spec of a series that has one of its own, which repeats the round's result. */
export function ownSpec(name) {
  const isOwn = specs && (edits.has(name) || chosen("specs-file"));
  if (!isOwn || !Object.hasOwn(specs.series, name)) return undefined;
  const isHeld = !edits.has(name) && HOLDING.includes($("refresh").value);
  return { ...specs.series[name], refresh: isHeld ? $("refresh").value : undefined };
}

export function noteOpened(name) {
  opened = name;
  for (const row of $("round-rows").querySelectorAll("tbody tr")) {
    row.setAttribute("aria-current", row.dataset.series === name);
  }
  const spec = specs && Object.hasOwn(specs.series, name) && specs.series[name];
  $("editor").hidden = !panel || !specs;
  $("editor-title").textContent = `Edit the spec of ${name}`;
  if (panel) $("spec-text").value = JSON.stringify({ ...spec, origin: undefined }, null, 2);
}

export function refreshRound() {
  return attempt(async (signal) => {
    specs = undefined;
    $("editor").hidden = true;
    $("round-rows").replaceChildren();
    if (!panel) return;
    ({ summary: rows, specs } = await json("v1/round", form({ with_results: false }), signal));
    if (edits.size) await adjustAgain(edits, signal);
    showRows();
    if (ownSpec(opened)) panel.open(opened);
  });
}

async function attempt(step) {
  running?.abort();
  const { signal } = (running = new AbortController());
  $("round").setAttribute("aria-busy", true);
  $("round-error").hidden = true;
  try {
    await step(signal);
  } catch (error) {
    if (signal.aborted) return;
    $("round-error").replaceChildren(...prose(error.message));
    $("round-error").hidden = false;
  }
  $("round").removeAttribute("aria-busy");
}

function form(fields, stored = chosen("specs-file")) {
  const body = upload(panel.file, { ...panel.reading(), refresh: $("refresh").value, ...fields });
  if (stored) body.append("specs", stored);
  else body.append("spec", JSON.stringify(panel.spec()));
  if (chosen("previous-file")) body.append("previous", chosen("previous-file"));
  if ($("freeze").value.trim()) body.append("freeze_before", $("freeze").value.trim());
  return body;
}

/** Run only these series, each under its spec as it stands, and put them in the table. */
async function adjustAgain(own, signal) {
  const fields = { select: [...own.keys()], refresh: "fixed_parameters", with_results: false };
  const stored = asFile({ ...specs, series: Object.fromEntries(own) });
  const answer = await json("v1/round", form(fields, stored), signal);
  specs.series = { ...specs.series, ...answer.specs.series };
  rows = rows.map((row) => answer.summary.find(({ series }) => series === row.series) ?? row);
}

function showRows(count = ROWS_A_PAGE) {
  const head = h("tr", {}, HEADINGS.map((name) => h("th", { scope: "col" }, name)));
  const more = h("button", { onclick: () => showRows(count + ROWS_A_PAGE) }, "Show more series");
  $("round-rows").replaceChildren(
    h("table", {}, h("thead", {}, head), h("tbody", {}, rows.slice(0, count).map(rowOf))),
    ...(rows.length > count ? [more] : []),
  );
  noteOpened(opened);
}

function rowOf(row) {
  const { series, verdict, status, m7, q, revision_from_model: fromModel } = row;
  const onclick = () => status !== "vanished" && panel.open(series);
  const note = edits.has(series) ? "edited" : status === "new" && "new";
  const small = (text) => text && h("small", {}, text);
  const quality = m7 !== null && `M7 ${m7.toFixed(2)}, Q ${q?.toFixed(2)}`;
  const split = fromModel !== null && `model ${percent(fromModel)}`;
  const outliers = row.new_outliers.length ? `New outliers: ${row.new_outliers.join(", ")}. ` : "";
  return h(
    "tr",
    { "data-series": series, onclick },
    h("th", { scope: "row" }, h("button", { title: series }, series), small(note)),
    h("td", {}, h("span", { class: `badge ${verdict ?? BADGES[status]}` }, verdict ?? status)),
    h("td", {}, row.recent && sparkline(row.recent)),
    h("td", {}, row.method, small(row.model), small(quality)),
    h("td", {}, formatter([row.last_value])(row.last_value), small(row.last_date)),
    h("td", {}, percent(row.last_change)),
    h("td", {}, percent(row.revision), small(split)),
    h("td", { title: outliers + row.why }, h("p", {}, outliers, prose(row.why))),
  );
}

const percent = (value) => (value === null ? "" : `${value > 0 ? "+" : ""}${value.toFixed(2)}%`);

function sparkline({ observed, adjusted }) {
  const present = [...observed, ...adjusted].filter((value) => value !== null);
  const [low, high] = [Math.min(...present), Math.max(...present)];
  const x = (index) => 1 + ((WIDTH - 2) * index) / Math.max(observed.length - 1, 1);
  const y = (value) => 1 + ((HEIGHT - 2) * (high - value)) / (high - low || 1);
  const step = (value, index, values) =>
    value === null ? "" : `${values[index - 1] == null ? "M" : "L"}${x(index)} ${y(value)}`;
  const line = ([name, values]) => svg("path", { class: name, d: values.map(step).join("") });
  const size = { width: WIDTH, height: HEIGHT, "aria-hidden": "true" };
  return svg("svg", size, Object.entries({ observed, adjusted }).map(line));
}

function editedSpec() {
  let spec;
  try {
    spec = JSON.parse($("spec-text").value);
  } catch (error) {
    throw new Error(`The spec is not JSON: ${error.message}. Correct it, and apply it again.`);
  }
  // Under another method it is a first spec, and what was found before has no bearing on it.
  const { method, origin } = specs.series[opened] ?? {};
  return spec?.method === method ? { ...spec, origin } : spec;
}

$("editor-form").onsubmit = (event) => {
  event.preventDefault();
  attempt(async (signal) => {
    const [name, spec] = [opened, editedSpec()];
    await adjustAgain(new Map([[name, spec]]), signal);
    edits.set(name, spec);
    showRows(Math.max(ROWS_A_PAGE, $("round-rows").querySelectorAll("tbody tr").length));
    panel.open(name);
  });
};
$("round-inputs").onsubmit = (event) => event.preventDefault();
$("round-inputs").onchange = ({ target }) => {
  if (target === $("specs-file")) edits.clear();
  refreshRound();
};
$("save-specs").onclick = () =>
  specs &&
  attempt(async (signal) => {
    save(await blob("v1/specs", upload(asFile(specs), {}), signal), "specs.json");
  });
$("save-round").onclick = () =>
  specs &&
  attempt(async (signal) => {
    // These specs are refreshed already, so they only need repeating.
    const refresh = HOLDING.includes($("refresh").value) ? $("refresh").value : "fixed_parameters";
    const body = edits.size ? form({ refresh }, asFile(specs)) : form({});
    save(await blob("v1/round?format=zip", body, signal), "round.zip");
  });
