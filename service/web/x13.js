// X-13's spec files, in the shapes that the rest of the page knows from tables.

import { json } from "./api.js";
import { ofText } from "./sources.js";

/** The answer of `v1/read`, with a spec for each series. */
export async function importSpecs(files, signal) {
  const form = new FormData();
  for (const file of files) form.append("file", file);
  const { requests, errors } = await json("v1/import/x13", form, signal);
  const summary = `Read ${requests.length.toLocaleString("en")} series from X-13's spec files.`;
  const series = requests.map((request) => request.series);
  const specs = requests.map((request) => request.spec);
  const warnings = requests.flatMap((request) =>
    request.warnings.map((notice) => ({ ...notice, series: request.series.name })),
  );
  return { reading: { summary, warnings: [] }, series, specs, errors, warnings };
}

/** A result's series as a table of its own, for the downloads to send. */
export function asCells({ name, dates, observed }) {
  const rows = dates.map((date, index) => `${date},${observed[index] ?? ""}`);
  return ofText(name, `${name}.csv`, [`date,"${name.replaceAll('"', '""')}"`, ...rows].join("\n"));
}
