/** @import { TemplateResult } from "lit-html" */
/** @import { RejectedRow } from "../api.ts" */
import { html } from "lit-html";
import { count, visible } from "./format.js";
import { scrolling } from "./parts.js";

/**
 * @param {RejectedRow[]} rows
 * @returns {TemplateResult | undefined}
 */
export function sampleTable(rows) {
  if (!rows[0]) return undefined;
  // A line that is no row has no cells.
  const columns = rows.find(({ cells }) => cells.length > 0)?.cells.map(([name]) => name) ?? [];
  const hasLines = rows.some(({ line }) => line);
  const hasDetail = rows.some(({ detail }) => detail);
  const head = [hasLines ? "Line" : "Row", "Reasons", ...(hasDetail ? ["Detail"] : []), ...columns];
  const table = html`
    <table class="sample">
      <thead><tr>${head.map((name) => html`<th>${visible(name)}</th>`)}</tr></thead>
      <tbody>
        ${rows.map(
          ({ row, line, reasons, detail, cells }) => html`
            <tr>
              <th scope="row">${count(line ?? row)}</th>
              <td>${reasons.map((reason) => html`<div>${visible(reason)}</div>`)}</td>
              ${hasDetail ? html`<td class="prose">${visible(detail ?? "")}</td>` : ""}
              ${columns.map((name, at) => cell(name, cells[at]?.[1]))}
            </tr>`,
        )}
      </tbody>
    </table>`;
  return html`<h4>Sample rows</h4>${scrolling("Sample rejected rows", table)}`;
}

/** @type {(column: string, value?: string | null) => TemplateResult} */
function cell(column, value) {
  if (value === undefined) return html`<td></td>`;
  if (value === null) return html`<td class="quiet"><i>null</i></td>`;
  return html`<td class=${column === "source_text" ? "prose" : ""}>${visible(value)}</td>`;
}
