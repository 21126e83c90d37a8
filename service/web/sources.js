// What the user's files hold: a table, another program's specs, or the last round's output.

import { json } from "./api.js";
import { fflate } from "./libraries.js";

/** Programs whose files bring a spec for each series. Each route answers as X-13's does. */
const IMPORTERS = [{ title: "X-13", names: /\.(spc|mta|zip)$/i, route: "v1/import/x13" }];

/** A file that is on no disk. The curl command has to carry its `content`. */
export const madeFile = (name, content) => Object.assign(new File([content], name), { content });

export const importerOf = (files) =>
  IMPORTERS.find(({ names }) => files.some(({ name }) => names.test(name)));

/** The table to upload, how to read it, and the specs and notices that came with it. */
export async function tableOf(files, options, stop) {
  const importer = importerOf(files);
  if (!importer) return { file: files[0], options, specs: new Map(), notices: [] };
  const imported = await json(importer.route, files.map((file) => ["file", file]), stop);
  const all = imported.requests.map((request) => request.series);
  // Specs are kept by name, so equal names are told apart by their spec's file.
  const named = all.map(({ name }, at) =>
    all.some((other, place) => place !== at && other.name === name)
      ? `${name} (${imported.files[at]})`
      : name,
  );
  const cycle = ({ frequency, period }) => (frequency ? undefined : period);
  const [period, specs, series] = [cycle(all[0]), new Map(), []];
  const notices = imported.errors.map(({ detail }) => ({ message: detail }));
  imported.requests.forEach((request, at) => {
    let name = named[at].replace(/\s+/g, " ");
    if (specs.has(name)) name += ` ${at + 1}`;
    if (cycle(request.series) !== period) {
      return notices.push({ message: `${name} is not dated as ${named[0]} is. Choose it apart.` });
    }
    specs.set(name, request.spec);
    series.push({ ...request.series, name });
    notices.push(...request.warnings.map((notice) => ({ ...notice, series: name })));
  });
  return {
    file: madeFile(files[0].name.replace(/(\.[^.]*)?$/, ".csv"), (period ? wide : long)(series)),
    options: { missing: "none", keep_ends: true, decimal: "point", period, keys: period ? [] : "series" },
    summary: `Read ${specs.size.toLocaleString("en")} series from the files of ${importer.title}.`,
    specs,
    notices,
  };
}

const quoted = (name) => `"${name.replaceAll('"', '""')}"`;

/** Series that start at a month, a quarter or a half-year, as the cells of a long table. */
export function long(series) {
  const rows = series.flatMap(({ name, start, values, period = 12 }) => {
    const [, year, letter, first] = start.match(/^(\d+)-(\D?)(\d+)/);
    const inYear = { "": 12, Q: 4, H: 2 }[letter];
    return values.map((value, index) => {
      const at = year * inYear + (first - 1) + (index * inYear) / period;
      const season = letter + `${(at % inYear) + 1}`.padStart(letter ? 1 : 2, 0);
      return `${quoted(name)},${Math.floor(at / inYear)}-${season},${value ?? ""}`;
    });
  });
  return ["series,date,value", ...rows].join("\n");
}

function wide(series) {
  const length = Math.max(...series.map(({ values }) => values.length));
  const rows = Array.from({ length }, (_, at) => series.map(({ values }) => values[at] ?? "NA"));
  return [series.map(({ name }) => quoted(name)), ...rows].join("\n");
}

/** The `member` of a round's zip. Any other file, such as a workbook, is itself. */
export async function unpacked(file, member) {
  if (!/\.zip$/i.test(file.name)) return file;
  try {
    const filter = ({ name }) => name === member;
    const bytes = fflate.unzipSync(new Uint8Array(await file.arrayBuffer()), { filter })[member];
    return Object.assign(new File([bytes.buffer], member), { archive: file.name });
  } catch {
    throw new Error(`${file.name} has no ${member} that can be read. Give a round's own zip.`);
  }
}
