import { h } from "../dom.js";
import { catalog, drawn, redrawable } from "./drawn.js";

let chosen = "components";

export default {
  title: "Plots",
  async render({ request, result }, signal) {
    const suits = ({ other, frequencies }) =>
      other !== "needed" && (frequencies?.includes(result.frequency) ?? true);
    const plots = (await catalog()).plots.filter(suits);
    if (!plots.some(({ name }) => name === chosen)) chosen = "components";
    const [figure, redraw] = redrawable((stopped) => drawn(chosen, request, stopped), signal);
    const onchange = ({ target }) => {
      chosen = target.value;
      redraw();
    };
    const option = ({ name, title }) =>
      h("option", { value: name, selected: name === chosen }, title);
    const select = h("select", { onchange }, plots.map(option));
    return [h("label", { class: "field" }, "Plot", select), figure];
  },
};
