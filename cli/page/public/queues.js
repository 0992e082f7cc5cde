/** @import { TemplateResult } from "lit-html" */
/** @import { QueueDepth } from "../api.ts" */
/** @import { Feed } from "./feed.js" */
import { html } from "lit-html";
import { count } from "./format.js";
import { card, fed } from "./parts.js";

/** @type {(feed: Feed<QueueDepth[]>) => TemplateResult} */
export const queuesCard = (feed) => card("Queues", fed(feed, depths));

/** @type {(queues: QueueDepth[]) => TemplateResult} */
const depths = (queues) => html`
  <table class="queues">
    <thead>
      <tr>
        <th>Queue</th>
        ${["Queued", "In flight", "Dead letters"].map((name) => html`<th class="number">${name}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${queues.map(
        ({ name, queued, running, dead }) =>
          html`<tr><th scope="row">${name}</th>${[queued, running, dead].map(depth)}</tr>`,
      )}
    </tbody>
  </table>`;

/** @type {(messages: number) => TemplateResult} */
const depth = (messages) => html`<td class="number ${messages ? "busy" : "quiet"}">${count(messages)}</td>`;
