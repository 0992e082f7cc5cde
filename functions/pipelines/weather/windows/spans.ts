/** Stretches of time. Both ends are in one. */
export type Span = [from: number, to: number];

/** In order, and apart. */
export function merged(spans: Span[]): Span[] {
  const apart: Span[] = [];
  for (const [from, to] of spans.toSorted(([a], [b]) => a - b)) {
    const last = apart.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else apart.push([from, to]);
  }
  return apart;
}

/** `spans` are in order, and apart. */
export function meets(spans: Span[], [from, to]: Span): boolean {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((spans[middle] as Span)[1] < from) low = middle + 1;
    else high = middle;
  }
  return low < spans.length && (spans[low] as Span)[0] <= to;
}
