import { html } from "../libraries.js";
import { edit } from "../state.js";
import { prose, titled, when } from "../text.js";

// A check is named for the fault that it looks for, which reads oddly beside "pass".
const TOPICS = {
  no_seasonality: "Seasonality",
  amplitude_tied_to_level: "Swing and level",
  residual_calendar: "Calendar effects",
  level_gap: "Level",
  negative_values: "Sign",
};

export default {
  title: "Verdict",
  render({ result, row }) {
    if (!result.verdict) return html`<p>${prose(row.why)}</p>`;
    const apply = (remedy) => () => edit(result.name, { ...result.spec, ...remedy });
    const item = ({ name, status, reason, tested, remedy }) => html`<li data-check=${name}>
      <span class="badge ${tested ? status : ""}">${tested ? status : "untested"}</span>
      <strong>${TOPICS[name] ?? titled(name)}</strong>
      <p>${prose(reason)}${when(remedy, () => html`<button @click=${apply(remedy)}>Apply this remedy</button>`)}</p>
    </li>`;
    return html`<ul class="checks">${result.verdict.checks.map(item)}</ul>`;
  },
};
