/** @import { ChartData, ChartOptions } from "chart.js" */
/** @import { TripTotals } from "../api.ts" */
import { monthName, span, yearOf } from "./calendar.js";
import { ChartElement } from "./chart-element.js";
import { capital, sum } from "./format.js";

/**
 * @typedef {object} Measure
 * @property {"trips" | "revenue"} name
 * @property {(value: number) => string} exact
 * @property {(value: number) => string} short
 */

/** @typedef {TripTotals["months"]} Months */

/** Beyond this many months, the axis names only the years. */
const MOST_NAMED_MONTHS = 30;

/** A bar for each month, stacked by dataset. Set `measure`, then `months`. */
class MonthChart extends ChartElement {
  /** @type {Measure | undefined} */
  measure;
  /** @type {Months} */
  #months = [];

  /** @param {Months} months */
  set months(months) {
    if (months === this.#months) return;
    this.#months = months;
    this.draw();
  }

  /** @override @type {ChartElement["drawing"]} */
  drawing = (colour) => {
    if (!this.measure) return undefined;
    const labels = span(this.#months.map(({ month }) => month));
    return {
      data: dataOf(this.#months, labels, this.measure, colour),
      options: optionsOf(labels, this.measure, colour),
      label: describe(this.#months, this.measure),
    };
  };
}

customElements.define("month-chart", MonthChart);

/**
 * @param {Months} months
 * @param {string[]} labels
 * @param {Measure} measure
 * @param {(name: string) => string} colour
 * @returns {ChartData<"bar">}
 */
function dataOf(months, labels, { name }, colour) {
  const byDataset = [...Map.groupBy(months, ({ dataset }) => dataset)].sort(([a], [b]) => b.localeCompare(a));
  const datasets = byDataset.map(([dataset, own]) => {
    const values = new Map(own.map((totals) => [totals.month, totals[name]]));
    return {
      label: capital(dataset),
      data: labels.map((month) => values.get(month) ?? null),
      backgroundColor: colour(`dataset-${dataset}`) || colour("bar"),
      categoryPercentage: 1,
      barPercentage: labels.length > MOST_NAMED_MONTHS ? 1 : 0.8,
      maxBarThickness: 56,
    };
  });
  return { labels: labels.map(monthName), datasets };
}

/**
 * @param {string[]} labels
 * @param {Measure} measure
 * @param {(name: string) => string} colour
 * @returns {ChartOptions<"bar">}
 */
function optionsOf(labels, { exact, short }, colour) {
  const color = colour("quiet");
  /** @type {(value: unknown, index: number) => string | number | null} */
  const tick = (_, index) => {
    const month = labels[index] ?? "";
    if (labels.length <= MOST_NAMED_MONTHS) return monthName(month);
    return month.endsWith("-01") ? yearOf(month) : null;
  };
  return {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: "index", intersect: false },
    scales: {
      x: {
        stacked: true,
        grid: { display: false },
        border: { color: colour("line") },
        ticks: { color, callback: tick, maxRotation: 0, autoSkipPadding: 14 },
      },
      y: {
        stacked: true,
        grid: { color: colour("line"), drawTicks: false },
        border: { display: false },
        ticks: { color, callback: (value) => short(Number(value)), maxTicksLimit: 5, padding: 8 },
        // The same width in each chart, so that their months line up.
        afterFit: (axis) => Object.assign(axis, { width: 56 }),
      },
    },
    plugins: {
      legend: {
        align: "end",
        onClick: () => {},
        labels: { color, boxWidth: 10, boxHeight: 10, padding: 14 },
      },
      tooltip: {
        filter: ({ raw }) => raw !== null,
        callbacks: { label: ({ dataset, raw }) => ` ${dataset.label}: ${exact(Number(raw))}` },
      },
    },
  };
}

/**
 * @param {Months} months
 * @param {Measure} measure
 * @returns {string}
 */
function describe(months, { name, exact }) {
  const [first, last] = [months[0], months.at(-1)].map((totals) => monthName(totals?.month ?? ""));
  const total = exact(sum(months.map((totals) => totals[name])));
  return `${capital(name)} per month from ${first} to ${last}: ${total} in all. A table follows.`;
}
