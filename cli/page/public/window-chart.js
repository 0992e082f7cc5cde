/** @import { ChartOptions, ChartType } from "chart.js" */
/** @import { Sources } from "../api.ts" */
/** @import { Colour } from "./chart-element.js" */
import { ChartElement } from "./chart-element.js";
import { counted, moment } from "./format.js";

const LINES = /** @type {const} */ ([
  {
    field: "windspeed_max",
    label: "Highest wind (m/s)",
    axis: "wind",
    colour: "running",
    pointStyle: "circle",
  },
  {
    field: "temperature_max",
    label: "Highest temperature (°C)",
    axis: "heat",
    colour: "waiting",
    pointStyle: "rect",
  },
]);

const clock = new Intl.DateTimeFormat("en-GB", { hour: "2-digit", minute: "2-digit", timeZoneName: "short" });

/** A point for each window, at its start. Set `place`, then `windows`. */
class WindowChart extends ChartElement {
  /** @override @type {ChartType} */
  type = "line";
  place = "";
  /** @type {Sources["windows"]} */
  #windows = [];

  /** @param {Sources["windows"]} windows */
  set windows(windows) {
    if (windows === this.#windows) return;
    this.#windows = windows;
    this.draw();
  }

  /** @override @type {ChartElement["drawing"]} */
  drawing = (colour) => {
    const windows = this.#windows;
    const datasets = LINES.map(({ field, label, axis, pointStyle, colour: name }) => ({
      label,
      data: windows.map((each) => ({ x: Date.parse(each.window_start), y: each[field] })),
      yAxisID: axis,
      borderColor: colour(name),
      backgroundColor: colour(name),
      borderWidth: 1.5,
      pointRadius: 1.5,
      pointStyle,
    }));
    const [first, last] = [windows[0], windows.at(-1)];
    const span = first && last ? `, from ${moment(first.window_start)} to ${moment(last.window_end)}` : "";
    const label = `Wind and temperature at ${this.place}: ${counted(windows.length, "window")}${span}. A table follows.`;
    return { data: { datasets }, options: optionsOf(colour), label };
  };
}

customElements.define("window-chart", WindowChart);

/** @type {(colour: Colour) => ChartOptions} */
function optionsOf(colour) {
  const color = colour("quiet");
  const border = { display: false };
  return {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: "index", intersect: false },
    scales: {
      x: {
        type: "linear",
        bounds: "data",
        grid: { display: false },
        border: { color: colour("line") },
        ticks: {
          color,
          callback: (time) => clock.format(Number(time)),
          maxRotation: 0,
          count: 3,
          align: "inner",
        },
      },
      wind: {
        type: "linear",
        beginAtZero: true,
        border,
        grid: { color: colour("line") },
        ticks: { color: colour("running"), maxTicksLimit: 4 },
      },
      heat: {
        type: "linear",
        position: "right",
        border,
        grid: { display: false },
        ticks: { color: colour("waiting"), maxTicksLimit: 4 },
      },
    },
    plugins: {
      legend: { align: "end", onClick: () => {}, labels: { color, boxWidth: 10, boxHeight: 10 } },
      tooltip: { callbacks: { title: ([item]) => `From ${moment(new Date(item?.parsed.x ?? 0))}` } },
    },
  };
}
