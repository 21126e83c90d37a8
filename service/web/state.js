// The page's one state: what the user gave, the request that it makes, and the answers to that.
// Controls only write the signals of the first part. Views and downloads only read.

import { answer, json } from "./api.js";
import { batch, computed, signal } from "./libraries.js";
import { importerOf, madeFile, tableOf, unpacked } from "./sources.js";

// What the user gave.

/** { label, files }, and the options for reading them. */
export const [source, reading] = [signal(), signal({})];
/** The spec of each series that has none of its own. */
export const options = signal({});
/** By name, the specs that stand in for stored, imported or shared ones. */
export const edits = signal(new Map());
/** By the fields of `/v1/round`. A field of files holds a list of them. */
export const inputs = signal({});
/** The series on show, and whether the form edits it alone. */
export const focus = signal({});
/** What was last refused by the page itself, or went wrong with a download. */
export const mishap = signal();

/** The round's inputs. `member` is what stands for a file in a round's zip. */
export const INPUTS = {
  specs: { title: "Stored specs", member: "specs.json" },
  refresh: { title: "Refresh", unset: "as usual" },
  previous: { title: "Previous output", member: "adjusted.csv" },
  freeze_before: { title: "Freeze before" },
};

/** Edits rest on the data and the stored specs, so a change of those asks first. */
function inPlaceOfEdits(change) {
  const names = [...edits.value.keys()].join(", ");
  if (names && !confirm(`This drops your edits of ${names}. Go on?`)) return;
  batch(() => {
    edits.value = new Map();
    change();
  });
}

export function take(files, label = files.map(({ name }) => name).slice(0, 3).join(", ")) {
  if (files.length > 1 && !importerOf(files)) {
    const remedy = "Choose one, and give stored specs and earlier outputs under The last round.";
    mishap.value = new Error(`${files.length} tables cannot be read at once. ${remedy}`);
  } else if (files.length) {
    inPlaceOfEdits(() => ([source.value, reading.value, focus.value] = [{ label, files }, {}, {}]));
  }
}

export function setInput(name, value) {
  const change = () => (inputs.value = { ...inputs.value, [name]: value });
  return name === "specs" ? inPlaceOfEdits(change) : change();
}

export function edit(name, spec) {
  const next = new Map(edits.value).set(name, spec);
  if (!spec) next.delete(name);
  edits.value = next;
}

// What its files hold.

export const contract = answer((stop) => json("openapi.json", undefined, stop));
export const schemaOf = (name) => contract.value.value.components.schemas[name];

const pairs = (fields) =>
  Object.entries(fields).flatMap(([name, value]) => [value ?? []].flat().map((v) => [name, v]));

export const data = answer(async (stop) => {
  if (!source.value) return undefined;
  const table = await tableOf(source.value.files, reading.value, stop);
  const form = pairs({ file: table.file, ...table.options });
  const read = await json("v1/read", form, stop);
  const series = new Map(read.series.map((each) => [each.name, each]));
  const lost = [...table.specs.keys()].find((name) => !series.has(name));
  if (lost) throw new Error(`The series ${lost} cannot be read by that name. Give it another.`);
  const [count, summary] = [series.size + read.errors.length, table.summary ?? read.reading.summary];
  return { ...table, form, series, count, summary, reading: read.reading };
});

/** The round's inputs as they are sent, and the file of specs as an object. */
export const given = answer(async () => {
  const sent = async ([name, value]) => [
    name,
    value instanceof File ? await unpacked(value, INPUTS[name].member) : value,
  ];
  const fields = await Promise.all(pairs(inputs.value).map(sent));
  const file = new Map(fields).get("specs");
  // The service says what is wrong with a file that is no JSON.
  return { fields, stored: await file?.text().then(JSON.parse).catch(Object) };
});

export const opened = computed(() => {
  const [series, { name }] = [data.value.value?.series, focus.value];
  return series?.has(name) ? name : series?.keys().next().value;
});

// Each series' spec, and the request.

function storedSpec(name) {
  const { series, version } = given.value.value?.stored ?? {};
  return Object.hasOwn(series ?? {}, name) ? { version, ...series[name] } : undefined;
}

/** As for the command, regressors and prior factors that come with the data are the newer. */
function withDataOf(imported, stored) {
  if (!imported || !stored) return stored ?? imported;
  const fresh = (regressor) => {
    const own = imported.regressors?.find(({ name }) => name === regressor.name);
    return own ? { ...regressor, values: own.values, start: own.start, dates: own.dates } : regressor;
  };
  const prior_factors = stored.prior_factors && (imported.prior_factors ?? stored.prior_factors);
  return { ...stored, prior_factors, regressors: stored.regressors?.map(fresh) };
}

export const ownSpec = (name) =>
  edits.value.get(name) ?? withDataOf(data.value.value?.specs.get(name), storedSpec(name));

const hasOptions = () => Object.keys(options.value).length > 0;

/** With no options, the file of specs says what a new series starts from. */
export function sharedSpec() {
  const { version, method, ...first } = given.value.value?.stored?.new_series ?? {};
  const isPlain = method === "auto" && version !== 1 && !Object.keys(first).length;
  return hasOptions() || !method || isPlain ? options.value : { version, method, ...first };
}

/** The form of `/v1/round`, for all the series or for the one called `only`. */
export function request(only) {
  const [{ form, series, specs, count }, { fields, stored }] = [data.need(), given.need()];
  // A spec that was not stored has no earlier round to be refreshed from, so it runs as it stands.
  const entry = (name) =>
    storedSpec(name) ? ownSpec(name) : { version: 2, ...ownSpec(name), refresh: "fixed_parameters" };
  const own = [...specs.keys(), ...edits.value.keys()].filter((name) => series.has(name));
  const entries = { ...stored?.series, ...Object.fromEntries(own.map((name) => [name, entry(name)])) };
  const file = { ...(stored ?? { format: "sabl-specs", version: 2 }), series: entries };
  const made = {
    select: count > 1 ? only : undefined,
    spec: hasOptions() ? JSON.stringify(options.value) : undefined,
    specs: own.length ? madeFile("specs.json", JSON.stringify(file)) : undefined,
  };
  return [...form, ...fields.filter(([name]) => !made[name]), ...pairs(made)];
}

// The answers.

/** The open series: its `result` as it is published, and the `spec` that repeats its fit. */
export const shown = answer(async (stop) => {
  if (!data.need()) return undefined;
  const [name, { series }, { stored }] = [opened.value, data.need(), given.need()];
  const [{ schema }] = contract.need().paths["/v1/decompose"].post.parameters;
  const [first, isPublished] = [ownSpec(name) ?? sharedSpec(), Boolean(inputs.value.previous)];
  const round = await json(`v1/round?fields=${schema.anyOf[0].items.enum}`, request(name), stop);
  const { result } = round.results.find((each) => each.name === name);
  const row = round.summary.find((each) => each.series === name);
  const carried = round.carried?.find((each) => each.name === name);
  const spec = first.origin || (stored && row.status !== "new") ? result.spec : first;
  return { series: series.get(name), spec, result, row, carried, isPublished };
});

export const hasSummary = computed(() => {
  const count = data.value.value?.count;
  return Boolean(count > 1 || (count && (inputs.value.specs || inputs.value.previous)));
});

/** The `summary` of all the series, and their returned `specs`. */
export const whole = answer((stop) => {
  if (!data.need() || !hasSummary.value) return false;
  return json("v1/round", [...request(), ["with_results", false]], stop);
});
