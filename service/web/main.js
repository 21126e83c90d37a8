// The page's flow: take a source, read it, adjust the chosen series, show the result.

import { blob, call, hasKey, json, setKey, upload } from "./api.js";
import { showChart } from "./chart.js";
import { $, h, prose, save } from "./dom.js";
import { adopt, readingForm, specForm } from "./forms.js";
import { showPanels } from "./panels/index.js";
import { remedies } from "./remedies.js";
import { noteOpened, ownSpec, refreshRound, takePanel } from "./round.js";
import { listExamples, listenForData } from "./sources.js";
import { asCells, importSpecs } from "./x13.js";

const VERDICTS = { pass: "All checks pass", warn: "A check warns", fail: "A check fails" };
const SCALES = { 0: "logs", 1: "additive" };
const MOST_ERRORS = 5;

let currentSpec, currentReading;
let source, contents, view;
let running;

/** Run one step, in place of any that is still running. */
async function attempt(step) {
  running?.abort();
  const { signal } = (running = new AbortController());
  $("output").setAttribute("aria-busy", true);
  $("status").textContent = "Working";
  try {
    await step(signal);
    $("error").hidden = true;
  } catch (error) {
    if (signal.aborted) return;
    $("result").hidden = true;
    $("status").textContent = "";
    fail(error);
  }
  $("output").removeAttribute("aria-busy");
}

function fail(error) {
  const needsKey = error.code === "unauthorized";
  if (needsKey) {
    $("key-form").hidden = false;
    $("key").focus();
    if (!hasKey()) return;
  }
  const message = needsKey ? "The service does not know that key. Enter another." : error.message;
  const form = $(error.field === "file" ? "reading-options" : "spec");
  const buttons = $("imported").checked ? [] : remedies(message, form);
  $("error").replaceChildren(h("p", {}, prose(message)), ...buttons);
  $("error").hidden = false;
  $("error").scrollIntoView({ block: "nearest" });
}

async function take(latest) {
  source = latest;
  await ready;
  $("reading-options").reset();
  $("source-name").textContent = source.label;
  $("source").hidden = false;
  $("welcome").hidden = true;
  await attempt(read);
  $("output").scrollIntoView({ block: "nearest" });
}

async function read(signal) {
  contents = undefined;
  $("reading").textContent = "";
  $("series-choice").hidden = true;
  takePanel(undefined);
  $("imported-choice").hidden = !source.files;
  $("reading-box").hidden = $("imported").checked = Boolean(source.files);
  contents = source.files
    ? await importSpecs(source.files, signal)
    : await json("v1/read", upload(source.file, currentReading()), signal);
  const { reading, series } = contents;
  $("reading").textContent = reading.summary;
  $("series").replaceChildren(...series.map(({ name }) => h("option", {}, name)));
  $("series-choice").hidden = series.length === 1;
  $("all-choice").hidden = series.length === 1 || Boolean(source.files);
  $("all").checked = false;
  $("all").nextElementSibling.textContent = `all ${series.length.toLocaleString("en")} series`;
  if (!source.files && series.length + contents.errors.length > 1) {
    takePanel({ file: source.file, reading: currentReading, spec: currentSpec, open: openSeries });
  }
  await adjust(signal);
}

function openSeries(name) {
  const index = contents.series.findIndex((series) => series.name === name);
  if (index < 0) return; // It could not be read, and its row says why.
  $("series").selectedIndex = index;
  attempt(adjust);
}

async function adjust(signal) {
  const everySeries = contents.series;
  const chosen = $("series").selectedIndex;
  const series = everySeries[chosen];
  const imported = $("imported").checked && contents.specs[chosen];
  const request = { series, spec: imported || ownSpec(series.name) || currentSpec() };
  noteOpened(series.name);
  const result = await json("v1/decompose", request, signal);
  const options = { ...currentReading(), spec: JSON.stringify(request.spec) };
  const shared = ownSpec(series.name) ? currentSpec() : request.spec;
  const forAll = { ...options, spec: JSON.stringify(shared) };
  const isOneOfMany = !source.files && everySeries.length + contents.errors.length > 1;
  const fields = () =>
    isOneOfMany && !$("all").checked ? { ...options, select: request.series.name } : forAll;
  const diagnosis = json("v1/diagnostics", request, signal);
  const table = source.files ? asCells(result) : source;
  view = { request, result, diagnosis, everySeries, source: { ...table, fields } };
  show(view);
}

function show({ request, result, diagnosis }) {
  const { name, dates, frequency, spec } = result;
  $("result").hidden = false;
  $("title").textContent = name;
  $("facts").textContent = [
    `${dates[0]} to ${dates.at(-1)}`,
    `${dates.length.toLocaleString("en")} ${frequency ?? "undated"} values`,
    [...new Set([result.auto && "auto", spec.method])].filter(Boolean).join(": "),
    SCALES[spec.power] ?? `power ${spec.power}`,
    ...(request.spec.origin ? ["by its own spec"] : []),
  ].join(" · ");
  $("status").textContent = `Adjusted ${name}`;
  showChart($("chart"), result);
  $("warnings").replaceChildren(...warningsOf(result).map((message) => h("li", {}, prose(message))));
  showPanels(view);

  $("verdict").hidden = true;
  const showVerdict = ({ verdict: { status } }) =>
    Object.assign($("verdict"), {
      hidden: false,
      className: `badge ${status}`,
      textContent: VERDICTS[status],
    });
  diagnosis.then(showVerdict, () => {}); // The verdict's panel explains a failure.
}

function warningsOf({ name, warnings }) {
  const own = contents.warnings.filter(({ series }) => series === name);
  const notices = [...contents.reading.warnings, ...own, ...warnings];
  const unread = contents.errors.slice(0, MOST_ERRORS).map(({ detail }) => detail);
  const more = contents.errors.length - unread.length;
  if (more) unread.push(`${more} more series could not be read.`);
  return [...unread, ...notices.map(({ message }) => message)];
}

async function download(button) {
  const kind = button.dataset.download;
  const { request, source: { file, fields } } = view;
  const stem = file.name.replace(/\.[^.]*$/, "");
  button.setAttribute("aria-busy", true);
  try {
    if (kind === "report") return save(await blob("v1/report", request), `${stem}-report.html`);
    const response = await call(`v1/decompose/file?format=${kind}`, upload(file, fields()));
    save(await response.blob(), `${stem}-adjusted.${kind}`);
    const failed = Number(response.headers.get("Sabl-Failed-Series"));
    if (failed) fail(new Error(`${failed} of the series failed. The download says why.`));
  } catch (error) {
    fail(error);
  } finally {
    button.removeAttribute("aria-busy");
  }
}

const ready = json("openapi.json").then((contract) => {
  adopt(contract);
  currentSpec = specForm($("spec"));
  currentReading = readingForm($("reading-options"));
}, fail);

listenForData(take);
listExamples(take, fail).catch(fail);
$("imported").onchange = $("series").onchange = () => contents && attempt(adjust);
$("spec").onchange = () => {
  $("imported").checked = false;
  if (contents) attempt(adjust);
  refreshRound();
};
$("reading-options").onchange = () => source && attempt(read);
$("spec").onsubmit = $("reading-options").onsubmit = (event) => event.preventDefault();
$("all").onchange = () => showPanels();
for (const button of document.querySelectorAll("[data-download]")) {
  button.onclick = () => download(button);
}
$("key-form").onsubmit = (event) => {
  event.preventDefault();
  setKey($("key").value.trim());
  $("key-form").hidden = $("error").hidden = true;
  listExamples(take, fail).then(() => source && attempt(read), fail);
};
