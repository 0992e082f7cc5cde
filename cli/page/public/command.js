/** @import { TemplateResult } from "lit-html" */
/** @import { Sources } from "../api.ts" */
import { html } from "lit-html";

const COPIED_MS = 1500;

/** @type {Sources["launcher"]} */
const launcher = await (await fetch("api/launcher")).json();

/**
 * A command of dropoff's, ready to paste.
 * @param {string} words
 * @returns {TemplateResult}
 */
export function command(words) {
  const text = `${launcher} ${words}`;
  /** @param {{ target: HTMLElement }} event */
  const copy = async ({ target: button }) => {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
    setTimeout(() => button.replaceChildren("Copy"), COPIED_MS);
  };
  return html`
    <div class="command">
      <code>${text}</code>
      <button type="button" aria-label="Copy the command ${words}" @click=${copy}>Copy</button>
    </div>`;
}
