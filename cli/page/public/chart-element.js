/** @import { ChartData, ChartOptions, ChartType } from "chart.js" */

/** @typedef {(name: string) => string} Colour Gives one of the theme's colours. */

/**
 * @typedef {object} Drawing
 * @property {ChartData} data
 * @property {ChartOptions} options
 * @property {string} label What is read aloud in its place.
 */

/** @type {typeof import("chart.js").Chart} Its one-file build is a global, not a module. */
const Chart = Reflect.get(globalThis, "Chart");
const darkScheme = matchMedia("(prefers-color-scheme: dark)");

/** A chart in the page's font and colours, which follows the system between light and dark. */
export class ChartElement extends HTMLElement {
  /** @type {ChartType} */
  type = "bar";
  /** @type {(colour: Colour) => Drawing | undefined} */
  drawing = () => undefined;
  /** @type {import("chart.js").Chart | undefined} */
  #chart;

  connectedCallback() {
    const canvas = Object.assign(document.createElement("canvas"), { role: "img" });
    this.replaceChildren(canvas);
    this.#chart = new Chart(canvas, { type: this.type, data: { datasets: [] } });
    darkScheme.addEventListener("change", this.draw);
    this.draw();
  }

  disconnectedCallback() {
    darkScheme.removeEventListener("change", this.draw);
    this.#chart?.destroy();
    this.#chart = undefined;
  }

  draw = () => {
    const style = getComputedStyle(this);
    const drawn = this.#chart && this.drawing((name) => style.getPropertyValue(`--${name}`));
    if (!this.#chart || !drawn) return;
    Chart.defaults.font.family = style.fontFamily;
    this.#chart.data = drawn.data;
    this.#chart.options = drawn.options;
    this.#chart.canvas.ariaLabel = drawn.label;
    this.#chart.update();
  };
}
