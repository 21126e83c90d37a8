// The panels that show one of the service's plots.

import { answer, json } from "../api.js";
import { plotRequest } from "../downloads.js";
import { html, signal } from "../libraries.js";
import { methodOf, methods } from "../options.js";
import { data, ownSpec, sharedSpec, whole } from "../state.js";
import { hint, when } from "../text.js";

const MOST_PARTS_OFFERED = 100;
const [plotName, rivals, parts] = [signal(), signal(["sabl", "stl", "x11"]), signal([])];

export const catalog = answer((stop) => json("v1/plots", undefined, stop));

const isFine = ({ frequency }) => /fortnightly|^weekly|daily|hourly|minute/.test(frequency);
const ticked = (names, chosen) => names.filter((name) => chosen.value.includes(name));

function choices(legend, names, chosen) {
  const toggle = (name) => ({ target }) =>
    (chosen.value = target.checked ? [...chosen.value, name] : chosen.value.filter((own) => own !== name));
  const box = (name) =>
    html`<label><input type="checkbox" .checked=${chosen.value.includes(name)} @change=${toggle(name)}>${name}</label>`;
  return html`<fieldset class="choices"><legend>${legend}</legend>${names.map(box)}</fieldset>`;
}

const plotsFor = ({ result }) =>
  (catalog.value.value?.plots ?? []).filter(
    ({ other, frequencies }) => other !== "needed" && (frequencies?.includes(result.frequency) ?? true),
  );
const plotOf = (view) => plotsFor(view).find(({ name }) => name === plotName.value)?.name ?? "components";

export const plots = {
  title: "Plots",
  render: (view) => html`<select aria-label="Plot" @change=${({ target }) => (plotName.value = target.value)}>
    ${plotsFor(view).map(({ name, title }) =>
      html`<option value=${name} .selected=${name === plotOf(view)}>${title}</option>`)}
  </select>`,
  plot: (view) => [plotOf(view), plotRequest(view)],
};

export const stability = { title: "Stability", plot: ({ series, spec }) => ["stability", { series, spec }] };

export const annualTotals = {
  title: "Annual totals",
  appliesTo: ({ result }) => !isFine(result),
  plot: (view) => ["annual-totals", plotRequest(view)],
};

const rivalsOf = ({ spec, result }) =>
  methods().filter(
    (name) => name !== methodOf(spec) && (isFine(result) ? !/x11|structural|arima/.test(name) : name !== "harmonic"),
  );

/** The same transform and effects under another method. Heavy tails become a search for outliers. */
function rival(method, { spec: used, harmonic }) {
  if (harmonic && !/auto|harmonic/.test(method)) return { method, power: used.power };
  const { power, blend, zeros_as_outliers, added_constant, prior_factors, calendar, regressors } = used;
  const outliers = used.outliers ?? (used.structural?.heavy_tails && method !== "auto" ? {} : null);
  const model = method === "structural" ? null : used.model;
  const effects = { prior_factors, calendar, regressors, outliers, model };
  return { method, power, blend, zeros_as_outliers, added_constant, ...effects };
}

export const compare = {
  title: "Compare",
  render: (view) => [
    choices(`Compare ${methodOf(view.spec)} with`, rivalsOf(view), rivals),
    view.result.harmonic
      ? hint("Each has this transform. Only auto and harmonic can remove holidays and outliers from such data.")
      : hint("Each has this transform and these calendar effects, and sets outliers aside if this spec does."),
  ],
  plot(view) {
    const others = ticked(rivalsOf(view), rivals).map((method) => rival(method, view.result));
    return others.length && ["compare", { series: view.series, specs: [view.spec, ...others] }];
  },
};

const offered = () => [...data.value.value.series.keys()].slice(0, MOST_PARTS_OFFERED);

export const aggregate = {
  title: "Aggregate",
  appliesTo: () => data.value.value?.series.size > 1,
  render: () => [
    choices(offered().length < data.value.value.series.size ? "Add up some of the first 100" : "Add up",
      offered(), parts),
    when(ticked(offered(), parts).length < 2, () => hint("Choose two or more series that make up a total.")),
    hint("Each part keeps its own spec. The total has the options that are for all."),
  ],
  plot() {
    const part = (name) =>
      ({ series: data.need().series.get(name), spec: ownSpec(name) && whole.need().specs.series[name] });
    const names = ticked(offered(), parts);
    return names.length > 1 && ["aggregate", { parts: names.map(part), spec: sharedSpec() }];
  },
};
