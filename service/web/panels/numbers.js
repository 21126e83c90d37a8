import { formatter, hint, inTime, percent, table, titled } from "../text.js";

const COLUMNS = ["observed", "adjusted", "trend", "seasonal", "calendar", "irregular"];
const MOST_ROWS = 1200;

export default {
  title: "Table",
  render({ result, carried }) {
    const format = formatter(result.observed);
    const rates = Object.keys(result.growth).filter((name) => result.growth[name]);
    const row = ([own, at]) => [
      own.dates[at],
      ...COLUMNS.map((name) => format(own[name][at])),
      format(own.observed[at] === null ? null : own.observed[at] - own.calendar[at]),
      ...rates.map((name) => percent(own.growth?.[name].estimate[at])),
    ];
    const all = [result, carried].flatMap((own) => own?.dates.map((_, at) => [own, at]) ?? []);
    if (carried) all.sort(([a, i], [b, j]) => inTime(a.dates[i], b.dates[j]));
    const extent = all.length > MOST_ROWS ? `The last ${MOST_ROWS} rows` : "Rounded";
    const header = ["date", ...COLUMNS, "calendar_adjusted", ...rates].map(titled);
    return [
      hint(`${extent}, newest first. The downloads have every row and digit.`),
      table("The components", header, all.slice(-MOST_ROWS).reverse().map(row)),
    ];
  },
};
