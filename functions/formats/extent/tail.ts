import { TAIL_ROWS } from "./footnotes.ts";

/** The last few of all that it is shown. */
export interface Tail<Item> {
  add(item: Item): void;
  items(): Item[];
}

export function keepTail<Item>(): Tail<Item> {
  const ring: Item[] = [];
  let count = 0;
  return {
    add(item) {
      ring[count++ % TAIL_ROWS] = item;
    },
    items: () => [...ring.slice(count % TAIL_ROWS), ...ring.slice(0, count % TAIL_ROWS)],
  };
}
