// What the state gave: all that is in force, any error, the summary, and the open series.

import { answer, json, retry } from "./api.js";
import { chart } from "./chart.js";
import { downloadButtons, roundButtons } from "./downloads.js";
import { Unread } from "./fields.js";
import { html } from "./libraries.js";
import { countryName, places, withOption } from "./options.js";
import { panels } from "./panels/index.js";
import { summaryTable } from "./round.js";
import { INPUTS, data, edit, edits, inputs, opened, options, ownSpec, setInput, shown, whole } from "./state.js";
import { hint, prose, titled, when } from "./text.js";

const VERDICTS = { pass: "All checks pass", warn: "A check warns", fail: "A check fails" };
const SCALES = { 0: "logs", 1: "additive" };

/** By day, the names of the holidays in a series of days or less. */
export const holidays = answer(async (stop) => {
  const { dates, frequency, spec } = shown.need()?.result ?? {};
  if (!/daily|hour|minute/.test(frequency) || !spec.calendar) return undefined;
  const { country, subdivision, holidays: own } = spec.calendar;
  const [first_year, last_year] = [dates[0], dates.at(-1)].map((date) => parseInt(date));
  const body = { country, subdivision, first_year, last_year };
  const listed = (own ?? []).flatMap(({ name, dates }) => (dates ?? []).map((day) => [day, name ?? "holiday"]));
  return { ...Object.fromEntries(listed), ...(country && (await json("page/holidays", body, stop))) };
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
  return typeof value === "object" ? Object.values(value).join(" ") || "on" : value;
}

/** Each option, input and edit, with a button that clears it. */
export function inForce() {
  const items = [
    ...leaves(options.value).map(([path, value]) =>
      [titled(path.join(" ")), path, value, () => (options.value = withOption(options.value, path, undefined))]),
    ...leaves(inputs.value).map(([[name], value]) => [INPUTS[name].title, [], value, () => setInput(name)]),
    ...[...edits.value.keys()].map((name) => ["Edited", [], name, () => edit(name)]),
  ].filter(([, , value]) => value != null);
  const chip = ([title, path, value, clear]) => {
    const text = `${title}: ${described(path, value)}`;
    return html`<li><span>${text}</span><button aria-label="Clear ${text}" @click=${clear}>×</button></li>`;
  };
  return when(items.length, () => html`<ul id="in-force" aria-label="In force">${items.map(chip)}</ul>`);
}

/** An error, with a way to each control that it names. */
export function problem({ message, isRefusal }, again = retry) {
  const guide = ([, name]) => {
    const control = ["reading", "spec", "round"].map((id) => document.getElementById(`${id}.${name}`)).find(Boolean);
    function lead() {
      for (let box = control; (box = box.parentElement.closest("details")); ) box.open = true;
      control.focus();
    }
    return when(control, () => html`<button @click=${lead}>Set ${name.replace(/[._]/g, " ")}</button>`);
  };
  const names = new Map([...message.matchAll(/`([\w.]+)`/g)].map((match) => [match[1], match]));
  const label = again === retry ? "Try again" : "Close";
  return html`<div class="problem" role="alert"><p>${prose(message)}</p>${[...names.values()].map(guide)}
    ${when(!isRefusal || again !== retry, () => html`<button @click=${again}>${label}</button>`)}</div>`;
}

export const summaryCard = () => html`<section id="round" class="card round" aria-labelledby="round-title">
  <div class="headline"><h2 id="round-title">All series, worst first</h2><div class="row">${roundButtons()}</div></div>
  <div aria-busy=${Boolean(whole.value.busy)}>
    ${whole.value.value ? summaryTable() : hint(whole.value.busy && "Working…")}</div>
</section>`;

function facts({ dates, frequency, auto, spec, name }) {
  const { freeze_before: frozen } = inputs.value;
  return hint(
    `${dates[0]} to ${dates.at(-1)}`,
    `${dates.length.toLocaleString("en")} ${frequency ?? "undated"} values`,
    [...new Set([auto && "auto", spec.method])].filter(Boolean).join(": "),
    SCALES[spec.power] ?? `power ${spec.power}`,
    ownSpec(name) && "by its own spec",
    frozen && `as published before ${frozen}`,
  );
}

export function resultCards() {
  const [{ value: view, busy }, { count, notices = [], reading } = {}] = [shown.value, data.value.value];
  const { result } = view ?? {};
  const status = result?.verdict?.status;
  const own = notices.filter(({ series = result?.name }) => series === result?.name);
  const warnings = [...own, ...(reading?.warnings ?? []), ...(result?.warnings ?? [])];
  return html`<section id="result" class="card" aria-labelledby="title">
      <div class="headline" aria-busy=${Boolean(busy)}>
        <div id="facts"><h2 id="title">${result?.name ?? opened.value}</h2>
          ${result ? facts(result) : hint(busy && "Working…")}</div>
        ${when(status, () => html`<span id="verdict" class="badge ${status}">${VERDICTS[status]}</span>`)}
      </div>
      ${when(result, () => html`<div aria-busy=${Boolean(busy)}>${chart(result, holidays.value.value)}</div>`)}
      ${downloadButtons(count)}
    </section>
    ${when(warnings.length, () => html`<ul id="warnings" aria-label="Warnings">
      ${warnings.map(({ message }) => html`<li>${prose(message)}</li>`)}</ul>`)}
    ${when(view, () => panels(view, busy))}`;
}
