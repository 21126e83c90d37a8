// Every download is the screen's own request in another format, sent once the screen has its answer.

import { blob, call, whenAnswered } from "./api.js";
import { computed, html, signal } from "./libraries.js";
import { unpacked } from "./sources.js";
import { data, edits, hasSummary, isLinked, mishap, opened, request, shown, whole } from "./state.js";
import { when } from "./text.js";

const COLUMNS = "observed,adjusted,trend,seasonal,calendar,irregular,calendar_adjusted,growth";
const [wantsAll, withGrowth, pending] = [signal(false), signal(false), signal([])];
const ofAll = computed(() => wantsAll.value || isLinked.value);

/** The path and the form that give a table or a round's zip. */
export function tableRequest(format, isOfAll = ofAll.value) {
  const path = `v1/round?format=${format}${withGrowth.value ? `&fields=${COLUMNS}` : ""}`;
  return [path, request(isOfAll ? undefined : opened.value)];
}

/** The body for a plot or the report: the fit, under the figures that the round published. */
export function plotRequest({ series, spec, result: { observed, adjusted, trend }, isPublished }) {
  return { series, spec, published: isPublished ? { observed, adjusted, trend } : undefined };
}

function table(format, isOfAll = ofAll.value) {
  const { summary } = isOfAll && whole.need();
  if (!summary) shown.need();
  // A round would keep such an edit in the file of specs, in place of the spec that worked.
  const bad = summary?.find((row) => row.status === "failed" && edits.value.has(row.series));
  if (bad) throw new Error(`Mend or clear your edit of ${bad.series} first. ${bad.why}`);
  return call(...tableRequest(format, isOfAll)).then(async (response) => {
    const failed = Number(response.headers.get("Sabl-Failed-Series"));
    if (failed) mishap.value = new Error(`${failed} of the series failed. The table says why.`);
    return new File([await response.blob()], `round.${format}`);
  });
}

const stem = () => (data.need().file.webkitRelativePath.split("/")[0] || data.need().file.name).replace(/\.[^.]*$/, "");

/** By its button, the name of each file and a promise of its content. */
const DOWNLOADS = {
  "Download CSV": () => [`${stem()}-adjusted.csv`, table("csv")],
  Excel: () => [`${stem()}-adjusted.xlsx`, table("xlsx")],
  Report: () => [`${stem()}-report.html`, blob("v1/report", plotRequest(shown.need()))],
  "Download specs": () => ["specs.json", table("zip", true).then((zip) => unpacked(zip, "specs.json"))],
  "Download the round": () => ["round.zip", table("zip", true)],
};

async function download(title) {
  [mishap.value, pending.value] = [undefined, [...pending.value, title]];
  try {
    const [name, content] = await whenAnswered(DOWNLOADS[title]);
    const href = URL.createObjectURL(await content);
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    mishap.value = error;
  }
  pending.value = pending.value.toSpliced(pending.value.indexOf(title), 1);
}

const button = (title, kind = "") => html`<button class=${kind} aria-busy=${pending.value.includes(title)}
  @click=${() => download(title)}>${title}</button>`;
const choice = (state, label, isForced) => html`<label><input type="checkbox" ?disabled=${isForced}
  .checked=${isForced || state.value} @change=${() => (state.value = !state.value)}>${label}</label>`;

export const roundButtons = () => [button("Download specs"), button("Download the round")];

export const downloadButtons = (count) => html`<div class="row actions">
  ${button("Download CSV", "primary")} ${button("Excel")} ${button("Report")}
  ${when(count && !hasSummary.value, roundButtons)}
  ${when(count > 1, () => choice(wantsAll, `all ${count.toLocaleString("en")} series`, isLinked.value))}
  ${choice(withGrowth, "with growth and calendar-adjusted")} <a href="#options">Change the options</a>
</div>`;
