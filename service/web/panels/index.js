// The tabs under the chart. A panel has a `title`, and may have each of these functions of the
// open series' view, which is the value of `shown`:
//   appliesTo   false hides the tab
//   render      its content
//   plot        the [name, body] of a plot to show under that, if there is one to ask for

import { answer, blob } from "../api.js";
import { html, signal } from "../libraries.js";
import { shown } from "../state.js";
import { hint, prose, when } from "../text.js";
import curl from "./curl.js";
import model from "./model.js";
import numbers from "./numbers.js";
import { aggregate, annualTotals, catalog, compare, plots, stability } from "./studies.js";
import verdict from "./verdict.js";

const PANELS = [verdict, model, plots, numbers, stability, compare, annualTotals, aggregate, curl];
const chosen = signal(verdict);

const offered = (view) => PANELS.filter((panel) => panel.appliesTo?.(view) ?? true);
const current = (view) => (offered(view).includes(chosen.value) ? chosen.value : verdict);

/** It is an image, so its markup never joins the page. A refusal is shown in its place. */
export const picture = answer(async (stop) => {
  const view = shown.need();
  const [name, body] = (view && current(view).plot?.(view)) || [];
  if (!name) return undefined;
  const { plots, studies } = catalog.need();
  const [plot, study] = [plots, studies].map((all) => all.find((each) => each.name === name));
  try {
    const src = URL.createObjectURL(await blob(plot ? `v1/plots/${name}` : `v1/${name}/plot`, body, stop));
    stop.onabort = () => URL.revokeObjectURL(src);
    const { title, reading } = plot ?? study;
    return html`<figure><figcaption class="hint">${prose(reading)}</figcaption>
      <div class="picture" tabindex="0"><img src=${src} alt=${title}></div></figure>`;
  } catch (error) {
    if (!error.isRefusal) throw error;
    return html`<p class="problem">${prose(error.message)}</p>`;
  }
});

export function panels(view, isStale) {
  const [all, panel] = [offered(view), current(view)];
  function step(event) {
    const at = all.indexOf(panel);
    const target = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    chosen.value = all.at(target % all.length);
    [...event.currentTarget.children].at(target % all.length).focus();
  }
  const tab = (each) => html`<button role="tab" aria-selected=${each === panel} tabindex=${each === panel ? 0 : -1}
    @click=${() => (chosen.value = each)}>${each.title}</button>`;
  return html`<section class="card">
    <div class="tabs" role="tablist" aria-label="Details" @keydown=${step}>${all.map(tab)}</div>
    <div id="panel" role="tabpanel" tabindex="0" aria-label=${panel.title}
      aria-busy=${Boolean(isStale)} ?inert=${isStale}>
      ${panel.render?.(view)} ${when(panel.plot, () => (picture.value.busy ? hint("Working…") : picture.value.value))}
    </div>
  </section>`;
}
