/** @import { TemplateResult } from "lit-html" */
/** @import { FileSummary } from "../api.ts" */
/** @import { Feed } from "./feed.js" */
import { html } from "lit-html";
import { count, counted, visible } from "./format.js";
import { card, fed } from "./parts.js";
import { linkTo } from "./selection.js";
import { LOOKS, lookOf, mark, nameOf } from "./states.js";

/** More than anyone scrolls through, and few enough to draw at once. */
const MOST_LISTED = 200;

/** @type {(feed: Feed<FileSummary[]>) => TemplateResult | undefined} */
export function attentionCard({ value = [] }) {
  const stopped = value.filter(({ state }) => state === "failed" || state === "waiting");
  return stopped.length > 0 ? card("Needs attention", list("stopped", stopped)) : undefined;
}

/** @type {(feed: Feed<FileSummary[]>) => TemplateResult} */
export function otherFilesCard(feed) {
  /** @type {(files: FileSummary[]) => TemplateResult} */
  const view = (files) => {
    const others = files.filter(({ taxi }) => !taxi);
    if (others.length > 0) return list("other", others);
    return html`<p class="quiet">Files of incidents, weather and zones are listed here.</p>`;
  };
  return card("Other files", fed(feed, view));
}

/**
 * @param {"stopped" | "other"} kind
 * @param {FileSummary[]} files
 * @returns {TemplateResult}
 */
function list(kind, files) {
  const rank = (/** @type {FileSummary} */ { state }) => LOOKS.indexOf(state);
  const shown = files
    .toSorted((a, b) => rank(a) - rank(b) || b.updated_at.localeCompare(a.updated_at))
    .slice(0, MOST_LISTED);
  const more = files.length - shown.length;
  return html`
    <div class="scroll ${kind}">
      <table class="files walk"><tbody>${shown.map((file) => row(kind, file))}</tbody></table>
    </div>
    ${more > 0 ? html`<p class="quiet">And ${count(more)} more. <code>dropoff status</code> lists all.</p>` : ""}`;
}

/**
 * @param {"stopped" | "other"} kind
 * @param {FileSummary} file
 * @returns {TemplateResult}
 */
function row(kind, file) {
  const { key, state, rows, cause = "" } = file;
  const look = lookOf(file);
  const figure = state === "done" && rows !== null ? counted(rows, "row") : state;
  return html`
    <tr>
      <td><span role="img" aria-label=${nameOf(look)}>${mark(look)}</span></td>
      <td>
        <a id=${kind + linkTo(key)} href=${linkTo(key)} title=${visible(key)}>${visible(key)}</a>
        ${kind === "stopped" ? html`<p class="quiet">${visible(cause)}</p>` : ""}
      </td>
      ${kind === "other" ? html`<td class="number quiet">${figure}</td>` : ""}
    </tr>`;
}
