/** @import { TemplateResult } from "lit-html" */
import { html } from "lit-html";
import { capital } from "./format.js";

/** Each state has a shape of its own, so that none is told by colour alone. Gravest first. */
const SHAPES = {
  failed: "M4.5 4.5l7 7m0-7l-7 7",
  waiting: "M6 4.5v7m4-7v7",
  running: "M5.5 4v8l6.5-4z",
  queued: "M8 3a5 5 0 1 0 .01 0M8 5.5V8l1.8 1.2",
  outdated: "M12 9.2a4.1 4.1 0 1 1-.7-3.7M12 3v3H9",
  warning: "M8 4v5m0 3v.01",
  done: "M4.5 8.5l2.5 2.5l4.5-5.5",
  missing: "M5.5 8h5",
};

/** @typedef {keyof typeof SHAPES} Look */

export const LOOKS = /** @type {Look[]} */ (Object.keys(SHAPES));

/** @type {(file: { state: Look, warnings: number, outdated?: boolean }) => Look} */
export function lookOf({ state, warnings, outdated }) {
  if (state !== "done") return state;
  if (outdated) return "outdated";
  return warnings > 0 ? "warning" : state;
}

/** @type {(look: Look) => string} */
export const nameOf = (look) => (look === "warning" ? "done, with warnings" : look);

/** @type {(look: Look) => TemplateResult} */
export const mark = (look) =>
  html`<svg class="mark ${look}" viewBox="0 0 16 16" aria-hidden="true"><path d=${SHAPES[look]} /></svg>`;

/** @type {(look: Look, text?: string) => TemplateResult} */
export const badge = (look, text = capital(nameOf(look))) =>
  html`<span class="badge">${mark(look)}${text}</span>`;
