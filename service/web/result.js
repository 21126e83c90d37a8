// What the state gave: all that is in force, any error, the summary, and the open series.

import { answer, json, retry } from "./api.js";
import { chart } from "./chart.js";
import { downloadButtons, roundButtons } from "./downloads.js";
import { Unread } from "./fields.js";
import { html } from "./libraries.js";
import { countryName, places, withOption } from "./options.js";
import { panels } from "./panels/index.js";
import { summaryTable } from "./round.js";
import { INPUTS, data, edit, edits, identities, inputs, names, opened, options, ownSpec } from "./state.js";
import { setInput, shown, whole } from "./state.js";
import { hint, percent, prose, titled, when } from "./text.js";

const VERDICTS = { pass: "All checks pass", warn: "A check warns", fail: "A check fails" };
const SCALES = { 0: "logs", 1: "additive" };

/** By day, the names of the holidays in a series of days or less. */
export const holidays = answer(async (stop) => {
  const { dates, frequency, spec } = shown.need()?.result ?? {};
  if (!/daily|hour|minute/.test(frequency) || !spec.calendar) return undefined;
  const [start, end] = [dates[0], dates.at(-1)].map((date) => date.slice(0, 10));
  const table = await json("v1/calendar", { calendar: spec.calendar, start, end, frequency: "daily" }, stop);
  const named = Object.entries(table.regressors).map(([name, days]) => [name, table.dates.filter((_, at) => days[at])]);
  const listed = (spec.calendar.holidays ?? []).map(({ name, dates }) => [name ?? "holiday", dates ?? []]);
  const byDay = {};
  for (const [name, days] of [...named, ...listed]) for (const day of days) (byDay[day] ??= []).push(name);
  return byDay;
});

const leaves = (values, path = []) =>
  Object.entries(values).flatMap(([name, value]) =>
    value?.constructor === Object && Object.keys(value).length
      ? leaves(value, [...path, name])
      : [[[...path, name], value]],
  );

function described(path, value) {
  if (value instanceof Unread) return value.text;
  if (path.at(-1) === "country") return countryName(value);
  if (path.at(-1) === "subdivision") return places.value.value?.regions[value] ?? value;
  if (value instanceof File) return value.name;
  if (Array.isArray(value)) return value.map((each) => described(path, each)).join(", ") || "none";
  if (typeof value !== "object" || !value) return value === "" ? "none" : value;
  return Object.entries(value).map(([name, own]) => described([name], own)).join(" ") || "on";
}

/** Each option, input and edit, with a button that clears it. */
export function inForce() {
  const items = [
    ...leaves(options.value).map(([path, value]) =>
      [titled(path.join(" ")), path, value, () => (options.value = withOption(options.value, path, undefined))]),
    ...leaves(inputs.value).map(([[name], value]) => [INPUTS[name].title, [], value, () => setInput(name)]),
    ["Stored identities", [], (!inputs.value.identities && identities.value) || null, () => setInput("identities", "")],
    ...[...edits.value.keys()].map((name) => ["Edited", [], name, () => edit(name)]),
  ].filter(([, , value]) => value != null);
  const chip = ([title, path, value, clear]) => {
    const text = `${title}: ${described(path, value)}`;
    return html`<li><span>${text}</span><button aria-label="Clear ${text}" @click=${clear}>×</button></li>`;
  };
  return when(items.length, () => html`<ul id="in-force" aria-label="In force">${items.map(chip)}</ul>`);
}

/** An error, with a way to each control that it names. */
export function problem({ message, code, isRefusal }, again = retry) {
  const guide = ([, name]) => {
    const forms = /^(x13|jdemetra)_/.test(code) ? [] : ["reading", "spec", "round"]; // Their names are not ours.
    const control = forms.map((id) => document.getElementById(`${id}.${name}`)).find(Boolean);
    function lead() {
      for (let box = control; (box = box.parentElement.closest("details")); ) box.open = true;
      control.focus();
    }
    return when(control, () => html`<button @click=${lead}>Set ${name.replace(/[._]/g, " ")}</button>`);
  };
  const named = new Map([...message.matchAll(/`([\w.]+)`/g)].map((match) => [match[1], match]));
  const label = again === retry ? "Try again" : "Close";
  return html`<div class="problem" role="alert"><p>${prose(message)}</p>${[...named.values()].map(guide)}
    ${when(!isRefusal || again !== retry, () => html`<button @click=${again}>${label}</button>`)}</div>`;
}

export const summaryCard = () => html`<section id="round" class="card round" aria-labelledby="round-title">
  <div class="headline"><h2 id="round-title">All series, worst first</h2>
    <div class="row">${roundButtons()}</div></div>
  <div aria-busy=${Boolean(whole.value.busy)}>
    ${whole.value.value ? summaryTable() : hint(whole.value.busy && "Working…")}</div>
</section>`;

const moved = ({ mean_percent: mean, largest_percent: largest, largest_date: date }) =>
  date && `moved to add up by ${mean.toFixed(2)}% on average, and most by ${percent(largest)} in ${date}`;

function facts({ dates, frequency, auto, spec, name, reconciliation }) {
  const { freeze_before: frozen } = inputs.value;
  return hint(
    `${dates[0]} to ${dates.at(-1)}`,
    `${dates.length.toLocaleString("en")} ${frequency ?? "undated"} values`,
    [...new Set([auto && "auto", spec.method])].filter(Boolean).join(": "),
    SCALES[spec.power] ?? `power ${spec.power}`,
    ownSpec(name) && "by its own spec",
    frozen && `as published before ${frozen}`,
    data.value.value?.series.has(name) === false && "derived from its parts",
    reconciliation && moved(reconciliation),
  );
}

export function resultCards() {
  const [{ value: view, busy }, { count, series, reading } = {}] = [shown.value, data.value.value];
  const { result } = view ?? {};
  const status = result?.verdict?.status;
  const warnings = [...(reading?.warnings ?? []), ...(result?.warnings ?? [])];
  return html`<section id="result" class="card" aria-labelledby="title">
      <div class="headline" aria-busy=${Boolean(busy)}>
        <div id="facts"><h2 id="title">${result?.name ?? opened.value}</h2>
          ${result ? facts(result) : hint(busy && "Working…")}</div>
        ${when(status, () => html`<span id="verdict" class="badge ${status}">${VERDICTS[status]}</span>`)}
      </div>
      ${when(result, () => html`<div aria-busy=${Boolean(busy)}>${chart(result, holidays.value.value)}</div>`)}
      ${downloadButtons(count && count + names.value.length - series.size)}
    </section>
    ${when(warnings.length, () => html`<ul id="warnings" aria-label="Warnings">
      ${warnings.map(({ message }) => html`<li>${prose(message)}</li>`)}</ul>`)}
    ${when(view, () => panels(view, busy))}`;
}
