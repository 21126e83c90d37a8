// The page's one state: what the user gave, the request that it makes, and the answers to that.
// Controls only write the signals of the first part. Views and downloads only read.

import { answer, json } from "./api.js";
import { batch, computed, signal } from "./libraries.js";
import { madeFile, unpacked } from "./sources.js";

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
  identities: { title: "Identities", member: "identities.txt" },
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

/** Several files must be X-13's, or a workspace. `how` has the options for reading them. */
export function take(files, label = files.map(({ name }) => name).slice(0, 3).join(", "), how = {}) {
  if (files.length > 1 && !files.some(({ name }) => /\.(spc|mta|xml|zip)$/i.test(name))) {
    const remedy = "Choose one, and give stored specs and earlier outputs under The last round.";
    mishap.value = new Error(`${files.length} tables cannot be read at once. ${remedy}`);
  } else if (files.length) {
    inPlaceOfEdits(() => ([source.value, reading.value, focus.value] = [{ label, files }, how, {}]));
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
  const [file, ...beside] = source.value.files;
  const form = pairs({ file, beside, ...reading.value });
  const read = await json("v1/read", form, stop);
  const series = new Map(read.series.map((each) => [each.name, each]));
  const [specs, count] = [new Map(Object.entries(read.specs)), series.size + read.errors.length];
  return { file, form, series, specs, count, reading: read.reading };
});

/** The round's inputs as they are sent, and the file of specs as an object. */
export const given = answer(async () => {
  const sent = async ([name, value]) => [
    name,
    value instanceof File ? await unpacked(value, INPUTS[name].member) : value || "\n", // An empty field is none.
  ];
  const fields = await Promise.all(pairs(inputs.value).map(sent));
  const file = new Map(fields).get("specs");
  // The service says what is wrong with a file that is no JSON.
  return { fields, stored: await file?.text().then(JSON.parse).catch(Object) };
});

/** Those that were given, as text or a file, or else the stored ones. Empty text stands for none. */
export const identities = computed(() => {
  const stored = given.value.value?.stored?.identities;
  return inputs.value.identities ?? (Array.isArray(stored) ? stored.join("\n") : "");
});
/** Series that identities may link cannot be adjusted one at a time. */
export const isLinked = computed(() => identities.value.length > 0);

// Each series' spec, and the request.

function storedSpec(name) {
  const { series, version } = given.value.value?.stored ?? {};
  return Object.hasOwn(series ?? {}, name) ? { version, ...series[name] } : undefined;
}

export const ownSpec = (name) => edits.value.get(name) ?? storedSpec(name) ?? data.value.value?.specs.get(name);

const hasOptions = () => Object.keys(options.value).length > 0;

/** With no options, the file of specs says what a new series starts from. */
export function sharedSpec() {
  const { version, method, ...first } = given.value.value?.stored?.new_series ?? {};
  const isPlain = method === "auto" && version !== 1 && !Object.keys(first).length;
  return hasOptions() || !method || isPlain ? options.value : { version, method, ...first };
}

/** The form of `/v1/round`, for all the series or for the one called `only`. */
export function request(only) {
  const [{ form, series, count }, { fields, stored }] = [data.need(), given.need()];
  // A spec that was not stored has no earlier round to be refreshed from, so it runs as it stands.
  const entry = (name) =>
    storedSpec(name) ? ownSpec(name) : { version: 2, ...ownSpec(name), refresh: "fixed_parameters" };
  const own = [...edits.value.keys()].filter((name) => series.has(name) || isLinked.value);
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

function everyField() {
  const [{ schema }] = contract.need().paths["/v1/decompose"].post.parameters;
  return `v1/round?fields=${schema.anyOf[0].items.enum}`;
}

export const hasSummary = computed(() => {
  const count = data.value.value?.count;
  return Boolean(count > 1 || (count && (inputs.value.specs || inputs.value.previous || isLinked.value)));
});

/** The `summary` of all the series, their returned `specs` and, if they are linked, their `results`. */
export const whole = answer((stop) => {
  if (!data.need() || !hasSummary.value) return false;
  return json(everyField(), [...request(), ["with_results", isLinked.value]], stop);
});

/** Of the data's series, and then of the totals that identities derive. */
export const names = computed(() => {
  const adjusted = whole.value.value?.results?.filter(({ result }) => result) ?? [];
  return [...new Set([...(data.value.value?.series.keys() ?? []), ...adjusted.map(({ name }) => name)])];
});
export const opened = computed(() => (names.value.includes(focus.value.name) ? focus.value.name : names.value[0]));

const seriesOf = ({ name, frequency, period, dates, observed }) =>
  ({ name, period, values: observed, ...(frequency && { frequency, dates }) });

/** The open series: its `result` as it is published, and the `spec` that repeats its fit. */
export const shown = answer(async (stop) => {
  if (!data.need()) return undefined;
  const [name, { series }, { stored }] = [opened.value, data.need(), given.need()];
  const [first, hasPrevious] = [ownSpec(name) ?? sharedSpec(), Boolean(inputs.value.previous)];
  const round = isLinked.value ? whole.need() : await json(everyField(), request(name), stop);
  const { result } = round.results.find((each) => each.name === name);
  const row = round.summary.find((each) => each.series === name);
  if (!result) throw Object.assign(new Error(`${name}: ${row.why}`), { isRefusal: true });
  const carried = round.carried?.find((each) => each.name === name);
  const spec = first.origin || (stored && row.status !== "new") ? result.spec : first;
  const isPublished = hasPrevious || Boolean(result.reconciliation);
  return { series: series.get(name) ?? seriesOf(result), spec, result, row, carried, isPublished };
});
