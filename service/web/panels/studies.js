// Studies that adjust the series again, each shown as one plot.

import { h } from "../dom.js";
import { methods } from "../forms.js";
import { drawn, redrawable } from "./drawn.js";

const MOST_PARTS_OFFERED = 100;
const rivals = new Set(["sabl", "stl", "x11"]);

/** Checkboxes for the names in `chosen`, over what `draw` makes of them. */
function choosing(legend, names, chosen, draw, signal) {
  const ticked = () => names.filter((name) => chosen.has(name));
  const [figure, redraw] = redrawable((stopped) => draw(ticked(), stopped), signal);
  const box = (name) => {
    const onchange = ({ target }) => {
      chosen[target.checked ? "add" : "delete"](name);
      redraw();
    };
    const input = h("input", { type: "checkbox", checked: chosen.has(name), onchange });
    return h("label", {}, input, name);
  };
  return [h("fieldset", { class: "choices" }, h("legend", {}, legend), names.map(box)), figure];
}

const isFine = ({ frequency }) => /fortnightly|weekly|daily|hourly|minute/.test(frequency);
const prompt = (text) => [h("p", { class: "hint" }, text)];
const onePlot = (name) => async (view, signal) =>
  h("figure", {}, await drawn(name, view.request, signal));

export const stability = { title: "Stability", render: onePlot("stability") };

export const annualTotals = {
  title: "Annual totals",
  appliesTo: ({ result }) => !isFine(result),
  render: onePlot("annual-totals"),
};

export const compare = {
  title: "Compare",
  render({ request: { series, spec }, result }, signal) {
    const own = spec.method ?? "auto";
    // Only the method differs. A structural model takes the place of the ARIMA one.
    const rival = (method) => {
      // Its holidays and outliers mean nothing to the others.
      if (result.harmonic && !["auto", "harmonic"].includes(method)) return { method };
      const model = method === "structural" ? undefined : spec.model;
      return { ...spec, [own]: undefined, method, model };
    };
    const draw = (chosen, stopped) => {
      if (chosen.length === 0) return prompt("Choose a method to compare with.");
      const specs = [spec, ...chosen.map(rival)];
      return drawn("compare", { series, specs }, stopped);
    };
    const suits = (method) =>
      isFine(result) ? !["x11", "structural", "arima"].includes(method) : method !== "harmonic";
    const others = methods().filter((method) => method !== own && suits(method));
    return choosing(`Compare ${own} with`, others, rivals, draw, signal);
  },
};

export const aggregate = {
  title: "Aggregate",
  appliesTo: ({ everySeries }) => everySeries.length > 1,
  render({ everySeries, request: { spec } }, signal) {
    const offered = everySeries.slice(0, MOST_PARTS_OFFERED);
    const draw = (chosen, stopped) => {
      if (chosen.length < 2) return prompt("Choose two or more series that make up a total.");
      const parts = offered.filter((s) => chosen.includes(s.name)).map((series) => ({ series }));
      return drawn("aggregate", { parts, spec }, stopped);
    };
    const legend = offered.length < everySeries.length ? `of the first ${offered.length}` : "";
    return choosing(`Add up ${legend}`, offered.map(({ name }) => name), new Set(), draw, signal);
  },
};
