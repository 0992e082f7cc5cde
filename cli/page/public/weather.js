/** @import { TemplateResult } from "lit-html" */
/** @import { Sources } from "../api.ts" */
/** @import { Feed } from "./feed.js" */
import { html } from "lit-html";
import { moment, visible } from "./format.js";
import { advice, card, fed, scrolling } from "./parts.js";

/** @type {Record<string, string>} */
const ALERTS = { level_1: "▲ Level 1", level_2: "▲▲ Level 2" };

/** @type {(feed: Feed<Sources["weather"]>) => TemplateResult} */
export const weatherCard = (feed) => card("Latest weather alerts", fed(feed, places));

/** @type {(alerts: Sources["weather"]) => TemplateResult} */
function places(alerts) {
  if (alerts.length === 0) return advice("No readings yet.", "put readings.jsonl");
  const table = html`
    <table class="weather">
      <thead><tr><th>Place</th><th>Wind</th><th>Heat</th><th class="number">Measured</th></tr></thead>
      <tbody>${alerts.map(row)}</tbody>
    </table>`;
  return scrolling("Alerts by place", table);
}

/** @type {(alert: Sources["weather"][number]) => TemplateResult} */
const row = (alert) => html`
  <tr>
    <th scope="row">${alert.place.replace(",", ", ")} <span class="quiet">${visible(alert.timezone ?? "")}</span></th>
    <td>${reading(alert.windspeed, "m/s", alert.wind_alert_level)}</td>
    <td>${reading(alert.temperature, "°C", alert.heat_alert_level)}</td>
    <td class="number quiet">${moment(alert.time)}</td>
  </tr>`;

/** @type {(value: number | null, unit: string, level: string) => TemplateResult} */
const reading = (value, unit, level) => html`
  <span class="reading">${value === null ? "unknown" : `${value.toFixed(1)} ${unit}`}</span>
  ${ALERTS[level] && html`<span class="level ${level}">${ALERTS[level]}</span>`}`;
