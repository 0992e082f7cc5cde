/** @import { TemplateResult } from "lit-html" */
/** @import { Task } from "../../../functions/runtime/receipt.ts" */
/** @import { FileDetail, Problem } from "../api.ts" */
/** @import { Feeds } from "./feed.js" */
import { html } from "lit-html";
import { command } from "./command.js";
import { capital, count, counted, moment, percent, size, visible } from "./format.js";
import { bars, fed, lost, notice } from "./parts.js";
import { sampleTable } from "./rejected.js";
import { deselect } from "./selection.js";
import { badge } from "./states.js";

/**
 * @param {string | null} key
 * @param {Feeds} feeds
 * @returns {TemplateResult}
 */
export function fileDialog(key, { file, rejected }) {
  const gone = html`<p class="quiet">There is no such file. It may have been removed.</p>`;
  return html`
    <dialog aria-labelledby="file-name" closedby="any" @close=${deselect}>
      <header>
        <h2 id="file-name">${visible(file.value?.receipt.key ?? key ?? "")}</h2>
        <button type="button" @click=${deselect}>Close</button>
      </header>
      ${file.lostAt && lost(file.lostAt)}
      ${key && fed(file, (detail) => (detail ? story(detail, rejected) : gone))}
    </dialog>`;
}

/**
 * @param {FileDetail} detail
 * @param {Feeds["rejected"]} samples
 * @returns {TemplateResult}
 */
function story({ receipt, problems, rejected_command }, samples) {
  const { state, source, source_rows, warnings, decided, steps, fetch } = receipt;
  // A fetch that went well has nothing to add.
  const tasks = Object.entries(fetch && fetch.state !== "done" ? { fetch, ...steps } : steps);
  const rejecting = tasks.filter(([, task]) => task.rejected);
  const facts = [
    source_rows !== null && counted(source_rows, "row"),
    source && size(source.size),
    source && `dropped ${moment(source.modified_at)}`,
  ];
  return html`
    <p class="facts">${badge(state)}<span class="quiet">${facts.filter(Boolean).join(" · ")}</span></p>
    ${decided && html`<p class="quiet">${visible(decided)}</p>`}
    ${problems.map(problem)}
    ${warnings.map((warning) => notice("warning", html`<p>${visible(warning)}</p>`))}
    ${tasks.length > 0 ? stepTable(tasks) : ""}
    ${rejecting.map(
      ([name, task]) => html`
        <section aria-label="Rejected by ${name}">
          <h3>Rejected by ${name}</h3>
          ${reasons(task)}
          ${fed(samples, (byStep) => sampleTable(byStep[name] ?? []))}
        </section>`,
    )}
    ${
      rejecting.length > 0 && rejected_command
        ? html`<h3>All rejected rows</h3>${command(rejected_command)}`
        : ""
    }`;
}

/** @type {(problem: Problem) => TemplateResult} */
function problem({ state, steps, cause, advice, command: mend }) {
  const where = steps.length > 0 ? ` in ${steps.join(", ")}` : "";
  return notice(
    state,
    html`
      <p><strong>${capital(state)}${where}</strong></p>
      <p>${visible(cause)}</p>
      <p class="quiet">${advice}</p>
      ${command(mend)}`,
  );
}

/** @type {(tasks: [string, Task][]) => TemplateResult} */
const stepTable = (tasks) => html`
  <div class="scroll">
    <table class="steps">
      <thead>
        <tr>
          <th>Step</th>
          <th>State</th>
          ${["Source", "Kept", "Rejected", "Time"].map((name) => html`<th class="number">${name}</th>`)}
        </tr>
      </thead>
      <tbody>${tasks.map(stepRow)}</tbody>
    </table>
  </div>`;

/** @type {(task: [string, Task]) => TemplateResult} */
function stepRow([name, { state, source_rows, kept, rejected, seconds, attempts, error }]) {
  const figures = [source_rows, kept, rejected].map((rows) => (rows === undefined ? "–" : count(rows)));
  const time = seconds === undefined ? "–" : `${seconds.toFixed(1)} s`;
  const isRetrying = error && (state === "queued" || state === "running");
  return html`
    <tr>
      <th scope="row">${name}</th>
      <td>${badge(state)}</td>
      ${[...figures, time].map((figure) => html`<td class="number">${figure}</td>`)}
    </tr>
    ${
      isRetrying
        ? html`<tr><td class="quiet" colspan="6">${counted(attempts, "attempt")} so far. ${visible(error)}</td></tr>`
        : ""
    }`;
}

/** @type {(task: Task) => TemplateResult} */
function reasons({ reasons = {}, source_rows = 0 }) {
  const rows = Object.entries(reasons)
    .toSorted(([, a], [, b]) => b - a)
    .map(([label, length]) => ({ label, length, figures: [count(length), percent(length, source_rows)] }));
  return bars(["Reason", "Rows", "Of source"], rows);
}
