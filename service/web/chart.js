// The series as lines. The pointer or the arrow keys read a value, and a drag zooms in.

import { html, render, uPlot } from "./libraries.js";
import { formatter, outlierName, outliersOf, percent, titled, when } from "./text.js";

const LINES = { observed: 1.1, calendar_adjusted: 1.2, adjusted: 2, trend: 1.6 }; // Their widths.
const BANDS = ["adjusted", "trend"];
const PIXELS_A_NAME = 13;
const hidden = new Set(["calendar_adjusted", "trend"]);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
let [drawn, stretch] = [undefined, ""];

/** The chart's element, which is drawn anew only for another result. `holidays` are names by day. */
export function chart(result, holidays) {
  if (drawn?.result !== result || drawn.holidays !== holidays) {
    drawn?.close();
    drawn = { result, holidays, ...draw(result, holidays ?? {}) };
  }
  return drawn.figure;
}

function draw(result, holidays) {
  const { dates, period, intervals, growth } = result;
  const [figure, stage, flags] = ["figure", "div", "div"].map((tag) => document.createElement(tag));
  const [format, last] = [formatter(result.observed), dates.length - 1];
  const outliers = Map.groupBy(outliersOf(result), ({ date }) => date);
  const holiday = (index) => holidays[dates[index].slice(0, 10)]?.join(", ");
  const starts = (length) => [...new Set(dates.map((date) => date.slice(0, length)))];
  const stretches = dates.length > 2 * starts(7).length ? [...starts(4), ...starts(7)].sort() : [];
  let at = last;

  const bands = BANDS.filter((name) => intervals?.[name]);
  const drawnAs = [
    ...Object.keys(LINES).map((name) => [name, result[name], colour(name)]),
    ...bands.flatMap((name) => ["upper", "lower"].map((end) => [name, intervals[name][end], "#0000"])),
  ];
  const line = ([name, , stroke]) => ({ stroke, width: LINES[name], show: !hidden.has(name) });
  const band = (name, rank) => ({ series: [5 + 2 * rank, 6 + 2 * rank], fill: `${colour(name)}33` });
  const axis = { stroke: colour("muted"), ticks: { show: false }, grid: { stroke: colour("faint"), width: 1 } };
  const ticks = ({ scales: { x }, width }) => dateTicks(dates, Math.ceil(x.min), x.max, width);
  const options = {
    width: 600,
    height: 300,
    padding: [8, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false },
    scales: { x: { time: false } },
    series: [{}, ...drawnAs.map(line)],
    bands: bands.map(band),
    axes: [
      { ...axis, size: 28, splits: (plot) => [...ticks(plot).keys()], values: (plot) => [...ticks(plot).values()] },
      { ...axis, size: (_, labels) => 14 + 7 * Math.max(1, ...(labels ?? []).map((l) => l.length)), values: levels },
    ],
    hooks: { setCursor: [({ cursor }) => show(cursor.idx ?? at)], draw: [mark] },
  };
  const plot = new uPlot(options, [[...dates.keys()], ...drawnAs.map(([, values]) => values)], stage);
  plot.over.append(flags);

  /** Outliers, and the names of holidays once there is room for them. */
  function mark({ scales: { x }, width }) {
    const within = [...dates.keys()].slice(Math.ceil(x.min), Math.floor(x.max) + 1);
    const days = within.filter((index) => holiday(index) && (!index || holiday(index) !== holiday(index - 1)));
    const flag = (kind, index, text) =>
      html`<span class="flag ${kind}" .style=${`left: ${plot.valToPos(index, "x")}px`}>${text}</span>`;
    const pitch = plot.valToPos(1, "x") - plot.valToPos(0, "x");
    const hasRoom = (index, rank) => !((days[rank + 1] - index) * pitch < PIXELS_A_NAME);
    const named = days.length * PIXELS_A_NAME < width / 3 ? days.filter(hasRoom) : [];
    const odd = within.filter((index) => outliers.has(dates[index]));
    render([named.map((i) => flag("holiday", i, holiday(i))), odd.map((i) => flag("outlier", i, "▾"))], flags);
  }

  function zoom(start) {
    stretch = stretches.includes(start) ? start : "";
    const isIn = (date) => date.startsWith(stretch);
    plot.setScale("x", { min: dates.findIndex(isIn), max: dates.findLastIndex(isIn) });
    show(dates.findLastIndex(isIn));
  }

  function toggle(name) {
    if (!hidden.delete(name)) hidden.add(name);
    drawnAs.forEach(([own], rank) => own === name && plot.setSeries(rank + 1, { show: !hidden.has(name) }));
  }

  function step(event) {
    const steps = { ArrowLeft: -1, ArrowRight: 1, PageDown: -period, PageUp: period, Home: -last, End: last };
    if (!(event.key in steps)) return;
    event.preventDefault();
    const index = Math.min(Math.max(at + steps[event.key], 0), last);
    plot.setCursor({ left: plot.valToPos(index, "x"), top: 0 }, false);
    show(index);
  }

  function show(index) {
    at = index;
    const value = (name) => format(result[name][at]) || "missing";
    const limits = ({ lower, upper } = {}, write) =>
      lower?.[at] != null && upper[at] != null ? `95%: ${write(lower[at])} to ${write(upper[at])}` : "";
    const interval = limits(intervals?.adjusted, format);
    const notes = [holiday(at), ...(outliers.get(dates[at]) ?? []).map(({ type }) => outlierName(type))];
    const note = notes.filter(Boolean).join(", ");
    const spoken = [dates[at], ...Object.keys(LINES).map((name) => `${name} ${value(name)}`), interval, note];
    const key = (name) => html`<label class=${name}>
      <input type="checkbox" ?checked=${!hidden.has(name)} @change=${() => toggle(name)}>${titled(name)}
      <b>${value(name)}</b><small>${name === "adjusted" ? interval : ""}</small></label>`;
    const rate = ([name, own]) => when(own, () => html`<div class=${name}>${titled(name)}
      <b>${percent(own.estimate[at]) || "–"}</b><small>${limits(own, percent)}</small></div>`);
    const choose = ({ target }) => zoom(target.value);
    const choice = (start) => html`<option ?selected=${start === stretch}>${start}</option>`;
    render(html`<figcaption>
        <strong>${dates[at]}</strong><span class="remark">${note}</span>
        ${when(stretches.length, () => html`<select aria-label="Dates shown" @change=${choose}>
          <option value="">All dates</option>${stretches.map(choice)}</select>`)}
      </figcaption>
      <div class="readings">${Object.keys(LINES).map(key)}</div>
      <div class="stage" tabindex="0" role="slider" aria-label="Chart of the series" @keydown=${step}
        aria-valuemin="0" aria-valuemax=${last} aria-valuenow=${at}
        aria-valuetext=${spoken.filter(Boolean).join(", ")}>${stage}</div>
      <div class="readings" role="group" aria-label="Growth">${Object.entries(growth).map(rate)}</div>`, figure);
  }

  figure.id = "chart";
  zoom(stretch);
  const resizing = new ResizeObserver(([{ contentRect: size }]) => size.width && plot.setSize(size));
  resizing.observe(stage.parentElement);
  return { figure, close: () => [resizing.disconnect(), plot.destroy()] };
}

function levels(_, values) {
  const step = values[1] - values[0];
  const notation = step < 1e-6 || step > 1e14 ? "scientific" : step >= 1e4 ? "compact" : "standard";
  return values.map(new Intl.NumberFormat("en", { notation, maximumSignificantDigits: 12 }).format);
}

/** Labels by index, where a year begins or, in a short stretch, a month or a day. */
function dateTicks(dates, first, last, width) {
  const beginnings = (length) =>
    dates.slice(first, last + 1).flatMap((date, index) => {
      const label = date.slice(0, length);
      return label !== (dates[first + index - 1] ?? date).slice(0, length) ? [[first + index, label]] : [];
    });
  const ticks = (dates[0].includes("-") ? [4, 7, 10, 16] : [16]).map(beginnings).find((t) => t.length > 1) ?? [];
  const room = width / (40 + 8 * (ticks.at(-1)?.[1].length ?? 0));
  const stride = [1, 10, 100, 1e3, 1e4].flatMap((n) => [n, 2 * n, 5 * n]).find((n) => ticks.length / n <= room);
  return new Map(ticks.filter(([, label], index) => (Number(label) || index) % stride === 0));
}
