// Forms made from the OpenAPI document, so that a new method or option appears by itself.
// A field is { name, element, value() }, where a value of undefined leaves the option out.

import { h, prose, titled } from "./dom.js";

const PROMINENT = ["method", "power", "calendar", "outliers", "annual_totals"];
// Blocks that do something even when empty, and so need a switch.
const SWITCHED = ["calendar", "outliers", "model"];

let schemas = {};
let count = 0;

export function adopt(contract) {
  schemas = contract.components.schemas;
}

/** A schema without its null alternative, and with its reference followed. */
function resolved(schema) {
  const inner = schema.anyOf?.[0] ?? schema;
  return { ...schemas[inner.$ref?.split("/").pop()], ...inner, ...schema };
}

export const methods = () => resolved(schemas.Spec.properties.method).enum;
export const policies = () => resolved(schemas.Spec.properties.refresh).enum;

function fieldsOf(block) {
  return Object.entries(block.properties).flatMap(([name, declared]) => {
    const schema = resolved(declared);
    if (declared === schemas.Spec.properties.method) schema.default = "auto";
    if ("const" in schema || schema.format === "binary" || schema["x-recorded"]) return [];
    return schema.type === "object" ? blockField(name, schema) : plainField(name, schema);
  });
}

function valuesOf(fields) {
  const given = fields.map((field) => [field.name, field.value()]);
  return Object.fromEntries(given.filter(([, value]) => value !== undefined));
}

function plainField(name, schema) {
  const id = `field-${++count}`;
  const { control, value } = controlFor(schema);
  Object.assign(control, { id, name });
  control.setAttribute("aria-describedby", `${id}-hint`);
  const label = h("label", { for: id }, titled(name));
  const hint = h("p", { class: "hint", id: `${id}-hint` }, prose(schema.description ?? ""));
  const isBox = control.type === "checkbox";
  const parts = isBox ? [control, label] : [label, control];
  return { name, value, element: h("div", { class: isBox ? "switch" : "field" }, parts, hint) };
}

function controlFor(schema) {
  if (schema.type === "array") {
    const item = resolved(schema.items);
    return ["object", "array"].includes(item.type) ? jsonControl(item) : listControl(item);
  }
  if (schema.type === "boolean" && schema.default === false) {
    const control = h("input", { type: "checkbox" });
    return { control, value: () => control.checked || undefined };
  }
  const choices = schema.type === "boolean" ? [true, false] : schema.enum;
  if (choices) {
    const all = schema.default == null ? [undefined, ...choices] : choices;
    const option = (c) => h("option", { selected: c === schema.default }, `${c ?? "automatic"}`);
    const control = h("select", {}, all.map(option));
    const chosen = () => all[control.selectedIndex];
    return { control, value: () => (chosen() === schema.default ? undefined : chosen()) };
  }
  const isNumber = schema.type !== "string";
  const control = h("input", { placeholder: schema.default ?? (isNumber && "automatic") });
  return { control, value: () => typed(control.value, schema) };
}

function listControl(item) {
  // Free text may hold commas, so its items go on lines of their own.
  const isText = item.type === "string" && !item.enum;
  const control = isText
    ? h("textarea", { rows: 2, placeholder: "one a line" })
    : h("input", { placeholder: item.enum?.join(", ") ?? "numbers, with commas between" });
  const value = () => {
    const parts = control.value.split(isText ? "\n" : /[\s,]+/).filter((part) => part.trim());
    return parts.length ? parts.map((part) => typed(part, item)) : undefined;
  };
  return { control, value };
}

/** A list of objects, such as fixed outliers, is written as JSON. */
function jsonControl(item) {
  const names = item.required ?? Object.keys(item.properties ?? {}).slice(0, 1);
  const placeholder = names.length ? `[{${names.map((name) => `"${name}": …`).join(", ")}}]` : "[]";
  const control = h("textarea", { rows: 2, placeholder, spellcheck: "false" });
  const value = () => {
    try {
      return control.value.trim() ? JSON.parse(control.value) : undefined;
    } catch (error) {
      throw new Error(`\`${control.name}\` is not JSON: ${error.message}. Write ${placeholder}.`);
    }
  };
  return { control, value };
}

/** Text that is no number is sent as it is, for the service to explain. */
function typed(text, schema) {
  const trimmed = text.trim();
  if (trimmed === "") return undefined;
  return schema.type !== "string" && Number.isFinite(+trimmed) ? +trimmed : trimmed;
}

function blockField(name, schema) {
  const fields = fieldsOf(schema);
  const body = h("div", { class: "fields" }, fields.map((field) => field.element));
  if (SWITCHED.includes(name)) {
    const on = plainField(name, { ...schema, type: "boolean", default: false });
    const details = h("details", { hidden: true }, h("summary", {}, "Details"), body);
    on.element.addEventListener("change", () => (details.hidden = !on.value()));
    const element = h("div", { class: "block" }, on.element, details);
    return { name, element, value: () => on.value() && valuesOf(fields) };
  }
  const title = methods().includes(name) ? `Options of ${name}` : titled(name);
  const element = h("details", {}, h("summary", {}, title), body);
  const value = () => {
    const values = valuesOf(fields);
    return element.hidden || Object.keys(values).length === 0 ? undefined : values;
  };
  return { name, element, value };
}

/** Fills `form` with the spec's options, and returns a function that reads them. */
export function specForm(form) {
  // A policy is for stored specs, and the table of all series has its own choice of one.
  const fields = fieldsOf(schemas.Spec).filter(({ name }) => name !== "refresh");
  const elements = (keep) => fields.filter(({ name }) => keep(name)).map((f) => f.element);
  const isMethod = (name) => methods().includes(name);
  const rest = elements((name) => !PROMINENT.includes(name) && !isMethod(name));
  const more = h("details", {}, h("summary", {}, "More"), h("div", { class: "fields" }, rest));
  form.append(...elements((name) => PROMINENT.includes(name)), ...elements(isMethod), more);

  const method = form.querySelector("[name=method]");
  const showOwnBlock = () => {
    for (const { name, element } of fields) {
      if (isMethod(name)) element.hidden = name !== method.value;
    }
  };
  method.addEventListener("change", showOwnBlock);
  showOwnBlock();
  return () => valuesOf(fields);
}

/** The same for the options of reading. The page has its own way to select a series. */
export function readingForm(form) {
  const fields = fieldsOf(schemas.ReadForm).filter(({ name }) => name !== "select");
  form.append(...fields.map((field) => field.element));
  return () => valuesOf(fields);
}
