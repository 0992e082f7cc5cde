import type { Result } from "./race.ts";

const WIDTH = 760;
const LABELS = 220;
const BARS = 460;
const ROW = 24;

/** Bars of median seconds, each race to its own scale, with a whisker from the least to the most. */
export function chart(results: Result[]): string {
  const parts: string[] = [];
  let y = 0;
  for (const { title, standings } of results) {
    y += ROW * 1.5;
    parts.push(`<text x="12" y="${y}" font-weight="600">${title}</text>`);
    const ran = standings.filter(({ absent }) => !absent);
    const x = (seconds: number): number =>
      Math.round(LABELS + (BARS * seconds) / Math.max(...ran.map(({ most }) => most)));
    for (const { name, median, least, most } of ran) {
      y += ROW;
      parts.push(
        `<text x="${LABELS - 8}" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="${LABELS}" y="${y - 13}" width="${x(median) - LABELS}" height="17" fill="${name.startsWith("dropoff") ? "#1f6feb" : "#aab2bb"}"/>`,
        `<path d="M${x(least)} ${y - 4.5}H${x(most)}" stroke="#1f2328"/>`,
        `<text x="${x(most) + 6}" y="${y}">${median.toFixed(1)} s</text>`,
      );
    }
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + ROW}" font-family="sans-serif" font-size="13" fill="#1f2328">
<title>Median seconds of dropoff and its peers. Shorter is better.</title>
<rect width="100%" height="100%" fill="#fff"/>
${parts.join("\n")}
</svg>
`;
}
