// Words, numbers and tables. Templates set every value as text, so none is ever read as markup.

import { html, nothing } from "./libraries.js";

export const when = (condition, content) => (condition ? content() : nothing);

/** A message of the service's, with its `names` set as code, and a line for each fault that it finds in a file. */
export const prose = (text) =>
  text.replace(/(?<=\.) (?=[^.]+\.spc, line \d)/gi, "\n").split("`")
    .map((part, index) => (index % 2 ? html`<code>${part}</code>` : part));

/** `seasonal_window` as "Seasonal window". */
export const titled = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

export const hint = (...parts) => html`<p class="hint">${parts.filter(Boolean).join(" · ")}</p>`;

const OUTLIERS = {
  ao: "additive outlier",
  ls: "level shift",
  tc: "temporary change",
  so: "seasonal outlier",
  io: "innovational outlier",
  rp: "ramp",
  qi: "steepening ramp",
  qd: "flattening ramp",
  tl: "temporary level shift",
};
export const outlierName = (type) => OUTLIERS[type] ?? type;
export const outliersOf = (result) => (result.fit ?? result.harmonic)?.outliers ?? [];
export const inTime = (a, b) => a.localeCompare(b, "en", { numeric: true });
const SIGNED = { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "exceptZero" };
const { format: signed } = new Intl.NumberFormat("en", SIGNED);
export const percent = (value) => (value == null ? "" : `${signed(value)}%`);

/** Formats numbers alike, to about so many `digits` of the largest of `values`. */
export function formatter(values, digits = 6) {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  const places = Math.min(Math.max(digits - 1 - Math.floor(Math.log10(largest)), 0), 20);
  const options = { minimumFractionDigits: places, maximumFractionDigits: places };
  const { format } = new Intl.NumberFormat("en", { ...options, signDisplay: "negative" });
  return (value) => (value == null ? "" : format(value));
}

/** A block without the options that it leaves open. */
export const withoutNulls = (block) => JSON.parse(JSON.stringify(block, (_, value) => value ?? undefined));

/** A spec to read. In `origin`, a null has a meaning. */
export const specText = ({ origin, ...options }) =>
  JSON.stringify({ ...withoutNulls(options), origin: origin ?? undefined }, null, 2);

/** A table that scrolls within its box. The first cell of each row heads it. */
export function table(label, header, rows) {
  const row = ([first, ...rest]) =>
    html`<tr><th scope="row">${first}</th>${rest.map((cell) => html`<td>${cell}</td>`)}</tr>`;
  return html`<div class="scroll" tabindex="0" role="region" aria-label=${label}><table>
    <thead><tr>${header.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
    <tbody>${rows.map(row)}</tbody>
  </table></div>`;
}
