import "../../functions/pipelines/index.ts";
import { isAskedFor } from "../options.ts";
import type { Line } from "./merge.ts";

/** A line waits behind this many others, in case a later one of its call names the file. */
const MOST_WAITING = 2000;
const MOST_CALLS = 10_000;

/** Lets through the lines of the function called `text`, and of the calls for the files that `text` picks. */
export function picker(text: string): (lines: AsyncIterable<Line>) => AsyncGenerator<Line> {
  const calls = new Set<string | undefined>();
  const isPicked = ({ entry: { source, key }, call }: Line): boolean =>
    // One call of `route` may be for several files.
    source === text || (key === undefined ? calls.has(call) : isAskedFor(key, text));

  return async function* (lines) {
    const waiting: Line[] = [];
    for await (const line of lines) {
      const { key } = line.entry;
      if (line.call && key !== undefined && isAskedFor(key, text)) calls.add(line.call);
      if (calls.size > MOST_CALLS) calls.delete(calls.values().next().value);
      if (waiting.push(line) === 2 * MOST_WAITING) yield* waiting.splice(0, MOST_WAITING).filter(isPicked);
    }
    yield* waiting.filter(isPicked);
  };
}
