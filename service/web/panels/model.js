// What was chosen and fitted, and the spec that repeats it.

import { html } from "../libraries.js";
import { formatter, hint, inTime, outlierName, outliersOf, prose, specText, table, titled } from "../text.js";

const places = (value, count) => value?.toFixed(count) ?? "";
const section = (title, ...content) => html`<section><h3>${title}</h3>${content}</section>`;

/** A table of estimates. One that was held fixed has no standard error. */
function estimates(heading, terms) {
  if (terms.length === 0) return "";
  const format = formatter(terms.map(({ value }) => value), 4);
  // Variances differ by orders of magnitude, so each keeps digits of its own.
  const shown = (name, value) => (name.endsWith("_variance") ? value.toPrecision(3) : format(value));
  const row = ({ name, value, standard_error: error }) =>
    [name, shown(name, value), ...(error ? [format(error), places(value / error, 1)] : ["", ""])];
  return table(heading, [heading, "Estimate", "Std. error", "t"], terms.map(row));
}

function decisions({ decisions }) {
  const item = ({ topic, choice, reason }) =>
    html`<li><span>${titled(topic)}</span><strong>${choice}</strong><p>${prose(reason)}</p></li>`;
  return section("What auto chose", html`<ul class="checks decisions">${decisions.map(item)}</ul>`);
}

function fitted({ model, aicc, coefficients, regression, residuals }) {
  const test = residuals.ljung_box;
  return section(
    "The fitted model",
    hint(model, `AICc ${places(aicc, 1)}`, test && `Ljung-Box p = ${places(test.p_value, 3)}`),
    estimates("Coefficient", coefficients),
    estimates("Regressor", regression),
  );
}

function outliers(found) {
  const term = (each) => ({ ...each, name: `${each.date}, ${outlierName(each.type)}`, value: each.effect });
  return section("Outliers", estimates("Date", found.toSorted((a, b) => inTime(a.date, b.date)).map(term)));
}

function discounts(found) {
  const format = formatter(found.map(({ size }) => size), 4);
  const row = ({ date, shock, size, weight }) => [`${date}, ${shock}`, format(size), weight.toPrecision(2)];
  const reading = hint("The lower its weight, the less say a shock had in the seasonal.");
  return section("Discounted shocks", reading, table("Discounted shocks", ["Date", "Size", "Weight"], found.map(row)));
}

function harmonic({ cycles, holidays, regression, upheavals }) {
  const effects = holidays.map((holiday) => ({ ...holiday, value: holiday.effect }));
  const removed = `Removed: ${cycles.map(({ cycle }) => cycle).join(", ")}`;
  const notes = hint(removed, ...upheavals.map(({ start, end }) => `upheaval from ${start} to ${end}`));
  return section("Cycles and holidays", notes, estimates("Holiday", effects), estimates("Regressor", regression));
}

function x11({ seasonal_filter, trend_filter, quality }) {
  const names = Object.keys(quality).map(titled);
  const values = Object.values(quality).map((value) => places(value, 2));
  return section(
    "X-11",
    hint(`${seasonal_filter} seasonal`, `${trend_filter}-term trend`, "M and Q pass up to 1"),
    table("Quality statistics", names, [values]),
  );
}

function completed(spec) {
  const use = hint("Every choice is filled in. Send it with newer data to update this adjustment.");
  return section("The spec", use, html`<pre id="completed-spec" tabindex="0">${specText(spec)}</pre>`);
}

export default {
  title: "Model",
  render: ({ result }) =>
    [
      result.auto && decisions(result.auto),
      result.fit && fitted(result.fit),
      result.structural?.discounts.length && discounts(result.structural.discounts),
      result.harmonic && harmonic(result.harmonic),
      outliersOf(result).length && outliers(outliersOf(result)),
      result.x11 && x11(result.x11),
      completed(result.spec),
    ].filter(Boolean),
};
