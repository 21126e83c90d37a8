// The page as a function of its state, drawn again whenever that changes.

import { answer, json, needsKey, setKey } from "./api.js";
import { block, changed } from "./fields.js";
import { effect, html, render } from "./libraries.js";
import { optionsCard, places } from "./options.js";
import { picture } from "./panels/index.js";
import { holidays, inForce, problem, resultCards, summaryCard } from "./result.js";
import { filePlace, identitiesCard, roundCard } from "./round.js";
import { madeFile } from "./sources.js";
import { contract, data, edits, focus, inputs, mishap, names, opened, options, reading } from "./state.js";
import { hasSummary, schemaOf, shown, source, take, whole } from "./state.js";
import { hint, inTime, when } from "./text.js";

const examples = answer(async (stop) => (await json("v1/examples", undefined, stop)).examples);
const answers = [contract, examples, places, shown, whole, holidays, picture];

/** A handler whose failure is shown. */
const attempt = (step) => async (event) => {
  event.preventDefault();
  try {
    mishap.value = undefined;
    await step(event.target);
  } catch (error) {
    mishap.value = error;
  }
};

const takeCells = (text) => take([madeFile("cells.txt", text)], "Pasted cells");
const takeFolder = (files) =>
  take(files.sort((a, b) => inTime(a.name, b.name)), files[0]?.webkitRelativePath.split("/")[0] || undefined);
const takeExample = ({ name, title }) =>
  attempt(async () => {
    const { series } = await json(`v1/examples/${name}`);
    const column = [`"${title}"`, ...series.values].join("\n");
    take([madeFile(`${name}.csv`, column)], "Example", { start: series.start });
  });

const keyCard = () => html`<form class="card" @submit=${attempt((form) => setKey(form.key.value.trim()))}>
  <h2><label for="key">API key</label></h2>
  ${hint("This service needs a key. It is kept until you close the tab.")}
  <div class="row">
    <input id="key" type="password" autocomplete="off" required><button class="primary">Use key</button>
  </div>
</form>`;

function dataCard() {
  const set = (path, value) => (reading.value = changed(reading.value, path, value));
  const [form, without] = [{ id: "reading", values: reading.value, set }, ["file", "beside", "select"]];
  const choose = ({ target }) => (focus.value = { name: names.value[target.selectedIndex] });
  const invitation = html`<strong>Choose a file, or drop it here</strong>
    <span class="hint">CSV, TSV, Excel or ODS, just as you downloaded it.
      Or X-13 spec files with their data, or a JDemetra+ workspace</span>`;
  return html`<section class="card" aria-labelledby="data-title">
    <h2 id="data-title">Data</h2>
    ${filePlace("file", invitation, take)}
    ${filePlace("folder", "Or choose the folder that holds them", takeFolder, true)}
    <details><summary>Paste cells</summary>
      <form class="fields" @submit=${attempt((form) => takeCells(form.cells.value))}>
        <textarea id="cells" rows="6" wrap="off" aria-label="Cells" spellcheck="false" required
          placeholder="2020-01&#9;1326&#10;2020-02&#9;1280"></textarea>
        <button>Read the cells</button>
      </form>
    </details>
    ${when(contract.value.value, () =>
      block(form, [], { ...schemaOf("ReadForm"), title: "How to read the file", without }))}
    ${when(source.value, () => html`<div class="source">
      <strong>${source.value.label}</strong>${hint(data.value.value?.reading.summary)}
      ${when(names.value.length > 1, () => html`<select id="series" aria-label="Series" @change=${choose}>
        ${names.value.map((name) => html`<option .selected=${name === opened.value}>${name}</option>`)}</select>`)}
    </div>`)}
  </section>`;
}

const welcome = ([first]) => html`<section class="card welcome">
  <h2>See what lies under the seasons</h2>
  <p>Bring a series of three years or more. You get the adjusted series, a verdict on whether to
    trust it, and a table to take away. The service keeps nothing that you send.</p>
  ${when(first, () => html`<button class="primary" @click=${takeExample(first)}>Try an example</button>`)}
</section>`;

function page() {
  const [isBusy, listed] = [answers.some((each) => each.value.busy), examples.value.value ?? []];
  const errors = new Map(answers.map(({ value: { error } }) => [error?.message, error]));
  errors.delete(undefined);
  return html`<div class="controls">
      ${when(needsKey.value, keyCard)} ${dataCard()}
      ${when(contract.value.value, () => [roundCard(), identitiesCard(), optionsCard()])}
      <section class="card examples" aria-labelledby="examples-title">
        <h2 id="examples-title">Examples</h2>
        <ul>${listed.map((each) => html`<li><button @click=${takeExample(each)}>${each.title}</button></li>`)}</ul>
      </section>
    </div>
    <div class="output">
      <p id="status" class="unseen" role="status">${isBusy ? "Working" : "Ready"}</p>
      ${inForce()}
      <div id="problems">${[...errors.values()].map((error) => problem(error))}${when(mishap.value, () =>
        problem(mishap.value, () => (mishap.value = undefined)))}</div>
      ${when(hasSummary.value, summaryCard)}
      ${source.value ? resultCards() : welcome(listed)}
    </div>`;
}

// A control that loses the focus changes the state. The button that took the focus must not move
// from under the pointer before it is let go, or the click would be lost.
let latest;
function paint() {
  if (document.querySelector("button:active, label:active")) requestAnimationFrame(paint);
  else render(latest, document.querySelector("main"));
}
effect(() => {
  latest = page();
  paint();
});
effect(() => {
  [source.value, inputs.value, options.value, edits.value];
  mishap.value = undefined;
});

document.onpaste = ({ target, clipboardData }) => {
  const text = clipboardData.getData("text");
  if (text.includes("\n") && !target.closest("input:not([type=file]), textarea")) takeCells(text);
};
document.ondragover = document.ondragleave = document.ondrop = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  document.body.classList.toggle("dragging", event.type === "dragover");
  if (event.type === "drop" && !event.defaultPrevented) take([...event.dataTransfer.files]);
  event.preventDefault();
};
window.onbeforeunload = (event) => {
  document.activeElement.blur(); // What is being typed counts too.
  if (edits.value.size || Object.keys(options.value).length) event.preventDefault();
};
