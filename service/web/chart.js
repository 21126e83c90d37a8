// Observed against adjusted, drawn at the width of its box. Pointer or arrow keys read a value.

import { formatter, h, outlierName, svg, titled } from "./dom.js";

const LINES = ["observed", "adjusted", "trend"];
const BANDS = ["adjusted", "trend"];
const MARGIN = { top: 10, right: 6, bottom: 26 };
const MOST_POINTS = 1000;
const hidden = new Set(["trend"]);
let resizing;

const outliersOf = (result) => (result.fit ?? result.harmonic)?.outliers ?? [];
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** A long series also gets a choice of stretches, since its points lie too close to see. */
export function showChart(box, result) {
  const { dates } = result;
  const parts = (length) => [...new Set(dates.map((date) => date.slice(0, length)))];
  const isDense = dates.length > MOST_POINTS && dates[0].length > "2024-01".length;
  const stretches = isDense ? parts(dates[0].includes("T") ? 7 : 4) : [];
  if (stretches.length < 2) return showStretch(box, result);

  function onchange() {
    const within = (_, index) => dates[index].startsWith(choice.value);
    const cut = ["dates", ...LINES].map((name) => [name, result[name].filter(within)]);
    const cutLimits = (name) => [name, mapValues(result.intervals[name], (all) => all.filter(within))];
    const intervals = result.intervals && Object.fromEntries(BANDS.map(cutLimits));
    showStretch(box, { ...result, ...Object.fromEntries(cut), intervals }, choice);
    choice.focus();
  }
  const options = [h("option", { value: "" }, "All dates"), stretches.map((s) => h("option", {}, s))];
  const choice = h("select", { "aria-label": "Dates shown", onchange }, options.flat());
  showStretch(box, result, choice);
}

function showStretch(box, result, choice) {
  const format = formatter(result.observed);
  const last = result.dates.length - 1;
  const date = h("strong");
  const note = h("span", { class: "outlier" });
  const interval = h("span", { class: "interval" });
  const values = Object.fromEntries(LINES.map((name) => [name, h("span", { class: "value" })]));
  const stage = h("div", {
    class: "stage",
    tabindex: 0,
    role: "slider",
    "aria-label": "Chart of the observed and adjusted series",
    "aria-valuemin": 0,
    "aria-valuemax": last,
  });
  let drawing;
  let at = last;

  function point(index) {
    at = Math.min(Math.max(index, 0), last);
    date.textContent = result.dates[at];
    for (const name of LINES) values[name].textContent = format(result[name][at]) || "missing";
    const ends = Object.values(result.intervals?.adjusted ?? {}).map((limit) => format(limit[at]));
    interval.textContent = ends.length && ends.every(Boolean) ? `(95%: ${ends.join(" to ")})` : "";
    const here = outliersOf(result).filter((outlier) => outlier.date === result.dates[at]);
    note.textContent = here.map(({ type }) => outlierName(type)).join(", ");
    const spoken = LINES.map((name) => `${name} ${values[name].textContent}`);
    if (interval.textContent) spoken.push(`adjusted, ${interval.textContent}`);
    if (here.length) spoken.push(note.textContent);
    stage.setAttribute("aria-valuenow", at);
    stage.setAttribute("aria-valuetext", [result.dates[at], ...spoken].join(", "));
    drawing.mark(at);
  }

  function redraw() {
    if (stage.clientWidth === 0) return;
    drawing = draw(result, stage.clientWidth, stage.clientHeight);
    stage.replaceChildren(drawing.element);
    point(at);
  }

  const key = (name) => {
    const onchange = (event) => {
      hidden[event.target.checked ? "delete" : "add"](name);
      redraw();
    };
    const toggle = h("input", { type: "checkbox", checked: !hidden.has(name), onchange });
    return h("label", { class: name }, toggle, titled(name), values[name]);
  };
  stage.onpointermove = stage.onpointerdown = (event) =>
    point(drawing.indexAt(event.clientX - stage.getBoundingClientRect().left));
  stage.onkeydown = (event) => {
    const { period } = result;
    const steps = { ArrowLeft: -1, ArrowRight: 1, PageDown: -period, PageUp: period };
    const step = { ...steps, Home: -last, End: last }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    point(at + step);
  };

  const keys = LINES.flatMap((name) => (name === "adjusted" ? [key(name), interval] : key(name)));
  box.replaceChildren(h("figcaption", {}, date, keys, note, choice), stage);
  resizing?.disconnect();
  resizing = new ResizeObserver(redraw);
  resizing.observe(stage);
}

function draw(result, width, height) {
  const shown = LINES.filter((name) => !hidden.has(name));
  const banded = shown.filter((name) => result.intervals?.[name]);
  const limits = banded.flatMap((name) => Object.values(result.intervals[name]).flat());
  const drawn = (shown.length ? shown : LINES).flatMap((name) => result[name]);
  const levels = levelTicks(drawn.concat(limits));
  const labels = levels.map(levelFormat(levels));
  const left = 12 + 7 * Math.max(...labels.map((label) => label.length));
  const bottom = height - MARGIN.bottom;
  const pitch = (width - left - MARGIN.right) / (result.dates.length - 1 || 1);
  const x = (index) => left + index * pitch;
  const y = (value) =>
    bottom - ((value - levels[0]) / (levels.at(-1) - levels[0])) * (bottom - MARGIN.top);

  const grid = levels.flatMap((level, index) => [
    svg("line", { class: "grid", x1: left, x2: width - MARGIN.right, y1: y(level), y2: y(level) }),
    svg("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, labels[index]),
  ]);
  const axis = dateTicks(result.dates, width - left)
    .filter(([index, label]) => x(index) + 3.5 * label.length < width)
    .flatMap(([index, label]) => [
      svg("line", { class: "tick", x1: x(index), x2: x(index), y1: bottom, y2: bottom + 5 }),
      svg("text", { x: x(index), y: height - 6, "text-anchor": "middle" }, label),
    ]);
  const lines = shown.map((name) => svg("path", { class: name, d: path(result[name], x, y) }));
  const bands = banded.map((name) =>
    svg("path", { class: `band of-${name}`, d: area(result.intervals[name], x, y) }),
  );
  const outliers = outliersOf(result)
    .map(({ date }) => result.dates.indexOf(date))
    .filter((index) => index >= 0)
    .map((index) => svg("path", { class: "outlier", d: `M${x(index)} ${MARGIN.top}l-3 -7h6z` }));
  const rule = svg("line", { class: "rule", y1: MARGIN.top, y2: bottom });
  const dots = shown.map((name) => svg("circle", { class: name, r: 3.5 }));

  const layers = [grid, axis, bands, outliers, rule, lines, dots];
  return {
    element: svg("svg", { width, height, "aria-hidden": "true" }, ...layers),
    indexAt: (offset) => Math.round((offset - left) / pitch),
    mark(index) {
      rule.setAttribute("transform", `translate(${x(index)})`);
      shown.forEach((name, line) => {
        const value = result[name][index];
        dots[line].setAttribute("visibility", value === null ? "hidden" : "visible");
        dots[line].setAttribute("transform", `translate(${x(index)} ${y(value ?? levels[0])})`);
      });
    },
  };
}

/** A line that breaks at missing values. A lone value shows as a dot. */
function path(values, x, y) {
  const step = (value, index) => {
    if (value === null) return "";
    const place = `${x(index).toFixed(1)} ${y(value).toFixed(1)}`;
    return index === 0 || values[index - 1] === null ? `M${place}h0` : `L${place}`;
  };
  return values.map(step).join("");
}

/** The area between two limits, with a piece for each run of dates that have both. */
function area({ lower, upper }, x, y) {
  const runs = [[]];
  lower.forEach((low, index) =>
    low === null || upper[index] === null ? runs.push([]) : runs.at(-1).push(index),
  );
  const edge = (run, limit) => run.map((at) => `${x(at).toFixed(1)} ${y(limit[at]).toFixed(1)}`);
  return runs
    .filter((run) => run.length)
    .map((run) => `M${edge(run, upper).concat(edge(run, lower).reverse()).join("L")}z`)
    .join("");
}

/** Round levels that enclose `values`. */
function levelTicks(values) {
  const present = values.filter((value) => value !== null);
  if (present.length === 0) return [0, 1];
  const low = present.reduce((a, b) => Math.min(a, b));
  const high = present.reduce((a, b) => Math.max(a, b));
  const span = Math.max(high - low, 1e-9 * Math.abs(high)) || 1;
  const unit = 10 ** Math.floor(Math.log10(span / 6));
  const step = unit * [1, 2, 5, 10].find((multiple) => span / (unit * multiple) <= 6.5);
  const first = Math.floor(low / step);
  const length = Math.max(Math.ceil(high / step) - first, 1) + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

function levelFormat(levels) {
  const step = levels[1] - levels[0];
  const notation = step < 1e-6 || step > 1e14 ? "scientific" : step >= 1e4 ? "compact" : "standard";
  return new Intl.NumberFormat("en", { notation, maximumSignificantDigits: 12 }).format;
}

/** [index, label] where a year begins or, in a short series, a month or a day. */
function dateTicks(dates, width) {
  const isDated = dates[0].includes("-");
  const beginnings = (length) =>
    dates.flatMap((date, index) => {
      const label = date.slice(0, length);
      return index > 0 && label !== dates[index - 1].slice(0, length) ? [[index, label]] : [];
    });
  const ticks = (isDated ? [4, 7, 10, 16] : [16]).map(beginnings).find((t) => t.length > 1) ?? [];
  const room = width / (30 + 8 * (ticks.at(-1)?.[1].length ?? 0));
  const strides = [1, 10, 100, 1000, 10_000].flatMap((unit) => [unit, 2 * unit, 5 * unit]);
  const stride = strides.find((every) => ticks.length / every <= room);
  return ticks.filter(([, label], index) => (Number(label) || index) % stride === 0);
}
