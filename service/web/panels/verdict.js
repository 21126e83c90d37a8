import { $, h, prose, titled } from "../dom.js";
import { remedies } from "../remedies.js";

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
  async render({ diagnosis }) {
    const { verdict } = await diagnosis;
    const item = ({ name, status, reason, tested }) =>
      h(
        "li",
        {},
        h("span", { class: `badge ${tested ? status : ""}` }, tested ? status : "untested"),
        h("strong", {}, TOPICS[name] ?? titled(name)),
        h("p", {}, prose(reason), status !== "pass" && h("span", {}, remedies(reason, $("spec")))),
      );
    return h("ul", { class: "checks" }, verdict.checks.map(item));
  },
};
