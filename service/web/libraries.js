// Each folder of vendor/ holds files of that npm package, unchanged, with its licence.
// uPlot and fflate publish their small builds as plain scripts, which index.html loads.

export { html, nothing, render, svg } from "./vendor/lit-html-3.3.3/lit-html.js";
export * from "./vendor/preact-signals-core-1.15.0/signals-core.module.js";
export const { fflate, uPlot } = window;
