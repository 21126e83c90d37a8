// What was chosen and fitted, and the spec that repeats it.

import { formatter, h, outlierName, prose, table, titled } from "../dom.js";

const places = (value, count) => value?.toFixed(count) ?? "";
const section = (title, ...content) => h("section", {}, h("h3", {}, title), ...content);
const facts = (...items) => h("p", { class: "hint" }, items.filter(Boolean).join(" · "));

/** A table of estimates. One that was held fixed has no standard error. */
function estimates(heading, terms) {
  const format = formatter(terms.map(({ value }) => value), 4);
  // Variances differ by orders of magnitude, so each keeps digits of its own.
  const shown = (name, value) => (name.endsWith("_variance") ? value.toPrecision(3) : format(value));
  const row = ({ name, value, standard_error: error }) =>
    [name, shown(name, value), ...(error ? [format(error), places(value / error, 1)] : ["", ""])];
  return table(heading, [heading, "Estimate", "Std. error", "t"], terms.map(row));
}

function decisions({ decisions }) {
  const item = ({ topic, choice, reason }) =>
    h("li", {}, h("span", {}, titled(topic)), h("strong", {}, choice), h("p", {}, prose(reason)));
  return section("What auto chose", h("ul", { class: "checks decisions" }, decisions.map(item)));
}

function fitted({ model, aicc, coefficients, regression, residuals }) {
  const test = residuals.ljung_box;
  return section(
    "The fitted model",
    facts(model, `AICc ${places(aicc, 1)}`, test && `Ljung-Box p = ${places(test.p_value, 3)}`),
    coefficients.length > 0 && estimates("Coefficient", coefficients),
    regression.length > 0 && estimates("Regressor", regression),
  );
}

function outliers(found) {
  const terms = found
    .toSorted((a, b) => a.date.localeCompare(b.date, "en", { numeric: true }))
    .map(({ date, type, effect, standard_error }) => ({
      name: `${date}, ${outlierName(type)}`,
      value: effect,
      standard_error,
    }));
  return section("Outliers", estimates("Date", terms));
}

function discounts(found) {
  const format = formatter(found.map(({ size }) => size), 4);
  const row = ({ date, shock, size, weight }) =>
    [`${date}, ${shock}`, format(size), weight.toPrecision(2)];
  return section(
    "Discounted shocks",
    facts("The lower its weight, the less say a shock had in the seasonal."),
    table("Discounted shocks", ["Date", "Size", "Weight"], found.map(row)),
  );
}

function harmonic({ cycles, holidays, regression, upheavals }) {
  const effects = holidays.map((holiday) => ({ ...holiday, value: holiday.effect }));
  return section(
    "Cycles and holidays",
    facts(
      `Removed: ${cycles.map(({ cycle }) => cycle).join(", ")}`,
      ...upheavals.map(({ start, end }) => `upheaval from ${start} to ${end}`),
    ),
    effects.length > 0 && estimates("Holiday", effects),
    regression.length > 0 && estimates("Regressor", regression),
  );
}

function x11({ seasonal_filter, trend_filter, quality }) {
  const names = Object.keys(quality).map(titled);
  const values = Object.values(quality).map((value) => places(value, 2));
  return section(
    "X-11",
    facts(`${seasonal_filter} seasonal`, `${trend_filter}-term trend`, "M and Q pass up to 1"),
    table("Quality statistics", names, [values]),
  );
}

function completed(spec) {
  const text = JSON.stringify(spec, (_, value) => value ?? undefined, 2);
  return section(
    "The spec",
    facts("Every choice is filled in. Send it with newer data to update this adjustment."),
    h("pre", { id: "completed-spec", tabindex: 0 }, text),
  );
}

export default {
  title: "Model",
  render: ({ result }) =>
    [
      result.auto && decisions(result.auto),
      result.fit && fitted(result.fit),
      result.fit?.outliers.length && outliers(result.fit.outliers),
      result.structural?.discounts.length && discounts(result.structural.discounts),
      result.harmonic && harmonic(result.harmonic),
      result.harmonic?.outliers.length && outliers(result.harmonic.outliers),
      result.x11 && x11(result.x11),
      completed(result.spec),
    ].filter(Boolean),
};
