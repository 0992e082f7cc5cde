/** @import { TemplateResult } from "lit-html" */
/** @import { FileSummary } from "../api.ts" */
/** @import { Feed } from "./feed.js" */
import { html } from "lit-html";
import { MONTH_NAMES, monthName, monthOf, span, yearOf } from "./calendar.js";
import { capital, count, counted } from "./format.js";
import { advice, card, fed, outdatedNotice } from "./parts.js";
import { linkTo } from "./selection.js";
import { badge, LOOKS, lookOf, mark, nameOf } from "./states.js";

/** @type {(feed: Feed<FileSummary[]>) => TemplateResult} */
export const monthsCard = (feed) => card("Taxi months", fed(feed, grids));

/** @type {(dataset: string) => string} A name with no vowel, such as fhv, is an abbreviation. */
const titleOf = (dataset) => (/[aeiou]/.test(dataset) ? capital(dataset) : dataset.toUpperCase());

/**
 * @param {FileSummary[]} files
 * @returns {TemplateResult}
 */
function grids(files) {
  const months = files.filter(({ taxi }) => taxi);
  const byDataset = Map.groupBy(months, ({ taxi }) => taxi?.dataset ?? "");
  if (byDataset.size === 0) return advice("No months yet.", "fetch --start 2025-01 --end 2025-03");
  const largestFirst = [...byDataset].sort(([, a], [, b]) => b.length - a.length);
  const outdated = outdatedNotice(months, "other rules", "retry --outdated");
  const looks = LOOKS.filter((look) => look !== "outdated" || outdated);
  return html`
    ${outdated}
    <div class="grids">${largestFirst.map(([dataset, own]) => grid(dataset, own))}</div>
    <ul class="legend" aria-label="Legend">
      ${looks.map((look) => html`<li>${badge(look, capital(look))}</li>`)}
    </ul>`;
}

/**
 * @param {string} dataset
 * @param {FileSummary[]} files
 * @returns {TemplateResult}
 */
function grid(dataset, files) {
  const byMonth = new Map(files.map((file) => [file.taxi?.month ?? "", file]));
  const expected = new Set(span([...byMonth.keys()]));
  const missing = expected.size - byMonth.size;
  const years = [...new Set([...byMonth.keys()].map(yearOf))].sort((a, b) => b - a);
  /** @type {(month: string) => TemplateResult} */
  const cell = (month) => {
    const file = byMonth.get(month);
    if (file) return monthLink(`${titleOf(dataset)}, ${monthName(month)}`, file);
    if (!expected.has(month)) return html`<span class="outside"></span>`;
    const label = `${monthName(month)}: missing`;
    return html`<span role="img" aria-label=${label} title=${label}>${mark("missing")}</span>`;
  };
  return html`
    <table class="grid walk">
      <caption>
        <strong>${titleOf(dataset)}</strong>
        ${counted(files.length, "month")}${missing > 0 ? `, ${count(missing)} missing` : ""}
      </caption>
      <thead>
        <tr><td></td>${MONTH_NAMES.map((name) => html`<th scope="col" aria-label=${name}>${name[0]}</th>`)}</tr>
      </thead>
      <tbody>
        ${years.map(
          (year, row) => html`
            <tr>
              <th scope="row">${year}</th>
              ${MONTH_NAMES.map((_, index) => html`<td>${cell(monthOf(year, index))}</td>`)}
            </tr>
            ${yearsBetween(years[row + 1] ?? year, year)}`,
        )}
      </tbody>
    </table>`;
}

/**
 * @param {string} name
 * @param {FileSummary} file
 * @returns {TemplateResult}
 */
function monthLink(name, file) {
  const look = lookOf(file);
  const label = `${name}: ${nameOf(look)}${file.rows === null ? "" : `, ${counted(file.rows, "row")}`}`;
  return html`<a id=${name.replace(/\W+/g, "-")} href=${linkTo(file.key)} aria-label=${label} title=${label}
    >${mark(look)}</a
  >`;
}

/**
 * Years with no month at all take one row between them.
 * @param {number} earlier
 * @param {number} later
 * @returns {TemplateResult | undefined}
 */
function yearsBetween(earlier, later) {
  if (later - earlier < 2) return undefined;
  const years = later - earlier === 2 ? earlier + 1 : `${earlier + 1} to ${later - 1}`;
  return html`<tr><td></td><td class="skipped" colspan="12">${years} missing</td></tr>`;
}
