// The ways in: a chosen or dropped file, pasted cells, and the shipped examples.
// Each gives `take` a source, { label, file }, with `text` if the file is not one of the user's.
// X-13's specs come with other files, so their source is { label, files }.

import { json } from "./api.js";
import { $, h } from "./dom.js";

const isX13 = ({ name }) => /\.(spc|mta|zip)$/i.test(name);

function ofFiles([...files]) {
  const first = files.find(isX13) ?? files[0];
  const others = files.length > 1 ? ` and ${files.length - 1} more` : "";
  if (isX13(first)) return { label: first.name + others, files };
  return { label: first.name, file: first };
}

export const ofText = (label, name, text) => ({ label, text, file: new File([text], name) });

export function listenForData(take) {
  $("file").onchange = ({ target }) => {
    if (target.files.length) take(ofFiles(target.files));
    target.value = ""; // So that the same file, once corrected, can be chosen again.
  };

  const takePasted = () => take(ofText("Pasted cells", "cells.txt", $("pasted").value));
  $("paste-form").onsubmit = (event) => {
    event.preventDefault();
    takePasted();
  };
  document.onpaste = ({ target, clipboardData }) => {
    const text = clipboardData.getData("text");
    if (target.closest("input:not([type=file]), textarea") || !text.includes("\n")) return;
    $("pasted").value = text;
    takePasted();
  };

  const dragging = (isOver) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", isOver);
    if (event.type === "drop") take(ofFiles(event.dataTransfer.files));
  };
  document.ondragover = dragging(true);
  document.ondragleave = document.ondrop = dragging(false);
}

export async function listExamples(take, fail) {
  const { examples } = await json("v1/examples");
  const open = (example) => () => exampleSource(example).then(take, fail);
  const item = (example) => h("li", {}, h("button", { onclick: open(example) }, example.title));
  $("examples").replaceChildren(...examples.map(item));
  $("try").onclick = open(examples[0]);
}

/** The examples are monthly. As cells, they take the same path as everything else. */
async function exampleSource({ name, title }) {
  const { series } = await json(`v1/examples/${name}`);
  const [year, month] = series.start.split("-").map(Number);
  const date = (index) => new Date(Date.UTC(year, month - 1 + index)).toISOString().slice(0, 7);
  const rows = series.values.map((value, index) => `${date(index)},${value}`);
  return ofText("Example", `${name}.csv`, [`date,"${title}"`, ...rows].join("\n"));
}
