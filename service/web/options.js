// The form of a spec: that of the open series, or the one that the other series share.

import { answer, json } from "./api.js";
import { Unread, block, changed, field, fromJson, resolved } from "./fields.js";
import { computed, html } from "./libraries.js";
import { data, edit, focus, opened, options, ownSpec, schemaOf, sharedSpec, shown } from "./state.js";
import { specText, when } from "./text.js";

// Blocks that do something even when empty, and what turns each off where `auto` would add it.
const SWITCHED = {
  calendar: { trading_day: "off", easter: "off", find_feasts: false },
  outliers: { detect: [] },
  model: undefined,
};
const PROMINENT = ["method", "power", "annual_totals", ...Object.keys(SWITCHED)];
const PLACE = ["country", "subdivision", "days", "mix"];
const regionNames = new Intl.DisplayNames("en", { type: "region" });

export const methods = () => resolved(schemaOf("Spec").properties.method).enum;
export const methodOf = (spec) => spec.method ?? methods().find((name) => spec[name]) ?? "auto";
export const countryName = (code) => (/^[A-Z]{2}$/.test(code) ? regionNames.of(code) : code);

/** `spec` with one option changed, and without what the change leaves with no use. */
export function withOption(spec, path, value) {
  const method = methodOf(spec);
  if (`${path}` === "method") {
    // Under another method a returned spec is a first one, and what was found has no bearing on it.
    const place = Object.entries(spec.calendar ?? {}).filter(([name, own]) => own && PLACE.includes(name));
    const first = spec.origin ? { calendar: place.length ? Object.fromEntries(place) : undefined } : spec;
    const unused = [...methods(), "method", value === "structural" && "model"];
    const kept = Object.entries(first).filter(([name, own]) => own != null && !unused.includes(name));
    return changed(Object.fromEntries(kept), path, value);
  }
  if (`${path}` === "calendar,country") spec = changed(spec, ["calendar", "subdivision"], undefined);
  if (methods().includes(path[0]) && value !== undefined) spec = { ...spec, method };
  return changed(spec, path, value, method === "auto" ? [] : Object.keys(SWITCHED));
}

/** The spec that the form is about, and whether that is the open series' alone. */
const target = computed(() => {
  const { result, row } = shown.value.value ?? {};
  const isRenamed = row?.series === opened.value && row?.warnings.includes("renamed");
  const own = ownSpec(opened.value) ?? (isRenamed ? result.spec : undefined);
  const isOwn = focus.value.isOwn ?? Boolean(own);
  return { isOwn, hasOwn: Boolean(own), spec: (isOwn && own) || sharedSpec() };
});
const country = computed(() => target.value.spec.calendar?.country);
export const places = answer((stop) => {
  const code = /^[a-z]{2,3}$/i.test(country.value) ? country.value : undefined;
  return json("page/places", { country: code }, stop);
});

/** The days off of a calendar, in words. */
function daysOff({ country, subdivision, days, mix }) {
  const parts = (mix ?? []).map((part) => `(${daysOff(part) || "weekends"})`).join(" with ");
  const named = (days ?? []).map(({ name, date }) => name ?? date);
  return [country && countryName(country), subdivision, parts, ...new Set(named)].filter(Boolean).join(", ");
}

/** Which days are worked: what was given, and under it all that the result used. */
function placeFields(form) {
  const [{ countries = [], regions = {} }, used] = [places.value.value ?? {}, form.used?.calendar ?? {}];
  function choice(name, titles, own) {
    const choices = Object.keys(titles).sort((a, b) => titles[a].localeCompare(titles[b], "en"));
    return field(form, ["calendar", name], {}, { titles, enum: choices, unset: "none", ...own });
  }
  const { days, mix } = schemaOf("CalendarOptions").properties;
  return [
    choice("country", Object.fromEntries(countries.map((code) => [code, countryName(code)])), {
      description: "Its holidays and its weekend count as days off.",
      unset: used.country && !country.value ? `found: ${countryName(used.country)}` : "none",
      note: daysOff(used) && `For this series: ${daysOff(used)}`,
    }),
    when(Object.keys(regions).length, () =>
      choice("subdivision", regions, { title: "Region", description: "Its own holidays count too." })),
    block(form, ["calendar"], { title: "Other days off, or a mix of places", properties: { days, mix } }),
  ];
}

export function optionsCard() {
  const [{ spec, isOwn, hasOwn }, name] = [target.value, opened.value];
  const write = (next) => (isOwn ? edit(name, next) : (options.value = next));
  const result = isOwn || !hasOwn ? shown.value.value?.result : undefined;
  const set = (path, value) => write(withOption(spec, path, `${path}` === "method" ? (value ?? "auto") : value));
  const [method, { properties }] = [methodOf(spec), schemaOf("Spec")];
  const form = { id: "spec", values: { ...spec, method }, used: result?.spec, set };
  const option = (name, topic, own) => {
    const choice = result?.auto?.decisions.find((each) => each.topic === topic)?.choice;
    return field(form, [name], properties[name], { note: choice && `For this series: ${choice}`, ...own });
  };
  const switched = (name) => {
    const off = method === "auto" ? SWITCHED[name] : undefined;
    const isFixed = name === "outliers" && !off && !spec.outliers && spec.structural?.heavy_tails;
    const isOn = off ? JSON.stringify(spec[name], Object.keys(off)) !== JSON.stringify(off) : spec[name];
    const toggle = (on) => set([name], off ? (on ? undefined : off) : on ? {} : undefined);
    const own = isFixed ? { isFixed, isOn: true, note: "Discounted by heavy tails" } : { isOn };
    return option(name, name, { toggle, without: PLACE, ...own });
  };
  const ofMethod = (name) =>
    when(name === method || spec[name] || (method === "auto" && name === result?.spec.method), () =>
      option(name, "", { title: `Options of ${name}` }),
    );
  const isOneOfMany = data.value.value?.count > 1;
  const scope = ({ target }) => (focus.value = { name, isOwn: target.selectedIndex === 1 });
  return html`<section id="options" class="card" aria-labelledby="options-title">
    <h2 id="options-title">Options</h2>
    ${when(hasOwn || isOneOfMany, () => html`<select id="scope" aria-label="Options for" @change=${scope}>
      <option .selected=${!isOwn}>For all without their own spec</option>
      <option .selected=${isOwn}>For ${name} alone</option>
    </select>`)}
    ${option("method", "method", { default: "auto" })} ${option("power", "transform")} ${placeFields(form)}
    ${Object.keys(SWITCHED).map(switched)} ${option("annual_totals", "level")} ${methods().map(ofMethod)}
    ${block(form, [], { title: "More", properties, without: [...PROMINENT, ...methods(), "refresh"] })}
    ${editor(spec, write)}
  </section>`;
}

/** The whole spec as text. What is no spec stays as the option `text`, until it is mended. */
function editor({ origin, ...spec }, write) {
  function change({ target }) {
    const next = fromJson(target.value.trim() || "{}", "spec");
    if (next?.constructor !== Object) return write({ ...spec, origin, text: asUnread(next, target.value) });
    write(methodOf(next) === methodOf(spec) && origin ? { origin, ...next } : next);
  }
  let text;
  try {
    text = spec.text?.text ?? specText(spec);
  } catch (error) {
    text = error.message;
  }
  return html`<details><summary>As JSON</summary>
    <textarea id="spec.spec" rows="12" aria-label="Spec" spellcheck="false" .value=${text} @change=${change}></textarea>
  </details>`;
}

const asUnread = (value, text) =>
  value instanceof Unread ? value : new Unread(text, "The `spec` is no object. Put it in braces.");
