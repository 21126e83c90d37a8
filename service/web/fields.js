// Controls made from the OpenAPI document, so that a new option appears by itself.
// A `form` is { id, values, used, set(path, value) }. A control sets its own option and no other,
// so whatever has no control is carried whole. `used` has what came of the options left out.

import { html, nothing } from "./libraries.js";
import { schemaOf } from "./state.js";
import { prose, titled, when, withoutNulls } from "./text.js";

/** A schema without its null alternative, and with its reference followed. */
export function resolved(schema = {}) {
  const kinds = schema.anyOf?.filter(({ type }) => type !== "null") ?? [];
  const inner = kinds.length === 1 ? kinds[0] : schema;
  return { ...(inner.$ref && schemaOf(inner.$ref.split("/").pop())), ...inner, ...schema };
}

export const at = (values, path) => path.reduce((block, name) => block?.[name], values) ?? undefined;

/** A copy of `values` with one option changed. A block that this empties goes, unless `kept`. */
export function changed(values, [name, ...rest], value, kept = []) {
  const { [name]: old, ...others } = values ?? {};
  const next = rest.length ? changed(old, rest, value) : value;
  const isGone = rest.length ? !Object.keys(next).length && !kept.includes(name) : next === undefined;
  return isGone ? others : { ...values, [name]: next };
}

/** Text that cannot be sent. It stays in its control, and any request that holds it fails. */
export class Unread {
  constructor(text, message) {
    this.text = text;
    this.toJSON = this.toString = () => {
      throw Object.assign(new Error(message), { isRefusal: true });
    };
  }
}

export function fromJson(text, name) {
  try {
    return JSON.parse(text);
  } catch (error) {
    return new Unread(text, `\`${name}\` is not JSON: ${error.message}.`);
  }
}

function number(text, name) {
  const isDecimalComma = /^-?\d*,\d+$/.test(text) && !/^-?[1-9]\d{0,2},\d{3}$/.test(text);
  const value = Number(isDecimalComma ? text.replace(",", ".") : text.replace("−", "-"));
  const message = `\`${name}\` is “${text}”. Write a plain number, such as 0.5 or 1000.`;
  return Number.isFinite(value) ? value : new Unread(text, message);
}

/** How an option is typed: [to text, from text, placeholder, whether it takes lines]. */
function syntax(schema, value) {
  const item = resolved(schema.items);
  const isNumber = ({ type }) => type === "number" || type === "integer";
  if (isNumber(schema)) return [String, number, "automatic"];
  if (schema.type === "string") return [String, String, ""];
  const isList = schema.type === "array" && [value].flat().every((each) => typeof each !== "object");
  if (isList && (isNumber(item) || item.enum)) {
    const read = (text) => text.split(/[\s,]+/).filter(Boolean).map((x) => (isNaN(x) ? x : +x));
    return [(list) => [list].flat().join(", "), read, item.enum?.join(", ") ?? "numbers, with commas"];
  }
  if (isList && item.type === "string") {
    return [(list) => [list].flat().join("\n"), (text) => text.split(/\s*\n\s*/), "one a line", true];
  }
  const names = item.required ?? Object.keys(item.properties ?? {}).slice(0, 1);
  const example = names.length ? `[{${names.map((name) => `"${name}": …`).join(", ")}}]` : "JSON";
  return [(list) => JSON.stringify(withoutNulls(list)), fromJson, example, true];
}

function control(form, path, schema, id) {
  const [value, used] = [at(form.values, path), at(form.used, path)];
  const set = (next) => form.set(path, next === schema.default ? undefined : next);
  const automatic = used !== undefined && typeof used !== "object" && `automatic: ${used}`;
  const choices = schema.type === "boolean" ? [true, false] : schema.enum;
  if (choices) {
    const now = value ?? schema.default ?? undefined;
    const all = [...new Set([schema.default ?? undefined, ...choices, now])];
    const title = (choice) =>
      choice === undefined ? (schema.unset ?? (automatic || "automatic")) : (schema.titles?.[choice] ?? choice);
    const choose = ({ target }) => set(all[target.selectedIndex]);
    return html`<select id=${id} aria-describedby="${id}-hint" @change=${choose}>
      ${all.map((choice) => html`<option .selected=${choice === now}>${title(choice)}</option>`)}
    </select>`;
  }
  const [write, read, example, hasLines] = syntax(schema, value);
  const text = value instanceof Unread ? value.text : value === undefined ? "" : write(value);
  const placeholder = `${schema.default ?? ""}` || automatic || example;
  const change = ({ target }) => set(target.value.trim() ? read(target.value.trim(), path.join(".")) : undefined);
  return hasLines
    ? html`<textarea id=${id} aria-describedby="${id}-hint" rows="2" spellcheck="false" placeholder=${placeholder}
        .value=${text} @change=${change}></textarea>`
    : html`<input id=${id} aria-describedby="${id}-hint" placeholder=${placeholder} .value=${text} @change=${change}>`;
}

/** A control with its label and description. `own` is laid over its schema. */
export function field(form, path, declared, own = {}) {
  const schema = { ...resolved(declared), title: titled(path.at(-1)), ...own };
  const id = [form.id, ...path].join(".");
  if ("const" in schema || schema["x-recorded"]) return nothing;
  if (schema.properties && !schema.toggle) return block(form, path, schema);
  const label = html`<label for=${id}>${schema.title}</label>`;
  const notes = html`${when(schema.note, () => html`<p class="note">${schema.note}</p>`)}
    <p class="hint" id="${id}-hint">${prose(schema.description ?? "")}</p>`;
  if (!schema.toggle && schema.default !== false) {
    return html`<div class="field">${label}${control(form, path, schema, id)}${notes}</div>`;
  }
  const { isOn = at(form.values, path), toggle = (on) => form.set(path, on || undefined) } = schema;
  return html`<div class="switch">
    <input id=${id} type="checkbox" aria-describedby="${id}-hint" ?disabled=${schema.isFixed}
      .checked=${Boolean(isOn)} @change=${({ target }) => toggle(target.checked)}>${label}${notes}
    ${when(schema.properties && isOn, () => block(form, path, { ...schema, title: "Details" }))}
  </div>`;
}

export function fields(form, path, { properties, without = [] }) {
  const own = ([name, schema]) => when(!without.includes(name), () => field(form, [...path, name], schema));
  return html`<div class="fields">${Object.entries(properties).map(own)}</div>`;
}

export const block = (form, path, schema) =>
  html`<details><summary>${schema.title}</summary>${fields(form, path, schema)}</details>`;
