/** Works out what a round must send. It reads only the ledger and the summaries, which never change. */
import { isDeepStrictEqual } from "node:util";
import type { Outgoing } from "../../../kafka/message.ts";
import type { Ledger, Round } from "./ledger.ts";
import {
  addPane,
  floorTo,
  listPanes,
  type Panes,
  startsAround,
  startsOver,
  type WindowSpec,
  windowAt,
} from "./panes.ts";
import { meets, merged, type Span } from "./spans.ts";
import { readSummaries, type Summary } from "./summaries.ts";

export function allSummaries({ files }: Ledger): Summary[] {
  return Object.values(files).flatMap(({ parts }) => parts);
}

/** The end of the last window that has ended by `time`. */
export function lastEnd(time: number, { size, slide }: WindowSpec): number {
  return floorTo(time - size, slide) + size;
}

/** Whether any window that ends after `from`, and by `to`, may have a reading. */
export function mayFallDue(ledger: Ledger, from: number, to: number): boolean {
  return allSummaries(ledger).some((summary) => touches(summary, dueSpans(ledger.spec, from, to)));
}

/** Each window that has fallen due, and each earlier one that has changed. One that has lost its readings has no value. */
export async function messagesOf(folder: string, ledger: Ledger, round: Round): Promise<Iterable<Outgoing>> {
  const { spec, dueUntil } = ledger;
  const changed = await changedPanes(folder, round, spec);
  const due = dueSpans(spec, round.dueBefore, dueUntil);
  const around = new Map([...changed].map(([place, starts]) => [place, spansAround(starts, spec)]));
  const panes: Panes = new Map();
  const aroundAny = merged([...around.values()].flat());
  const isNeeded = (summary: Summary): boolean =>
    touches(summary, due) ||
    (summary.places?.some((place) => touches(summary, around.get(place) ?? [])) ??
      touches(summary, aroundAny));
  await readSummaries(folder, allSummaries(ledger).filter(isNeeded), (pane) => {
    const at: Span = [pane.start, pane.start];
    if (meets(due, at) || meets(around.get(pane.place) ?? [], at)) addPane(panes, pane);
  });

  function* messages(): Generator<Outgoing> {
    for (const place of [...new Set([...changed.keys(), ...panes.keys()])].sort()) {
      const own = panes.get(place);
      const isNew = (start: number): boolean => start + spec.size > round.dueBefore;
      const corrected = startsOver(changed.get(place) ?? [], spec).filter((start) => !isNew(start));
      const fresh = startsOver(own?.keys() ?? [], spec).filter(
        (start) => isNew(start) && start + spec.size <= dueUntil,
      );
      for (const starts of [corrected, fresh]) {
        for (const start of starts) {
          const window = windowAt(own, start, spec);
          yield {
            key: `${place}@${new Date(start).toISOString()}`,
            value: window ? JSON.stringify(window) : null,
          };
        }
      }
    }
  }
  return messages();
}

/** By place, the starts of those that differ, and that are in a window which has been sent. */
async function changedPanes(folder: string, round: Round, spec: WindowSpec): Promise<Map<string, number[]>> {
  const wasSent = (start: number): boolean => startsAround(start, spec)[0] + spec.size <= round.dueBefore;
  const load = async (summaries: Summary[]): Promise<Panes> => {
    const panes: Panes = new Map();
    const early = summaries.filter(({ spans: [first] }) => first && wasSent(first[0]));
    await readSummaries(folder, early, (pane) => wasSent(pane.start) && addPane(panes, pane));
    return panes;
  };
  const [before, after] = [await load(round.removed), await load(round.added)];
  const differing = [...listPanes(before), ...listPanes(after)].filter(
    ({ place, start }) => !isDeepStrictEqual(before.get(place)?.get(start), after.get(place)?.get(start)),
  );
  const byPlace = Map.groupBy(differing, ({ place }) => place);
  return new Map([...byPlace].map(([place, own]) => [place, own.map(({ start }) => start)]));
}

/** Where the panes of the windows lie that end after `from`, and by `to`. */
function dueSpans({ size }: WindowSpec, from: number, to: number): Span[] {
  return from < to ? [[from - size + 1, to - 1]] : [];
}

/** Where the panes lie that share a window with any of these. */
function spansAround(starts: number[], { size }: WindowSpec): Span[] {
  return merged(starts.map((start) => [start - size + 1, start + size - 1]));
}

function touches({ spans }: Summary, wanted: Span[]): boolean {
  return spans.some((span) => meets(wanted, span));
}
