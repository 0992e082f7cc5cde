/** Brings a topic of windows up to date with the archive. */
import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Outgoing } from "../../../kafka/message.ts";
import { type Archive, changedKeys, roundOf, takeChanges } from "./changes.ts";
import { type Ledger, newLedger, openLedger } from "./ledger.ts";
import type { WindowSpec } from "./panes.ts";
import { allSummaries, lastEnd, mayFallDue, messagesOf } from "./round.ts";
import { deleteAllBut } from "./summaries.ts";

export interface Publishing {
  /** Where the ledger and the summaries lie. */
  folder: string;
  archive: Archive;
  spec: WindowSpec;
  now: number;
  /** How long after its end a window is due. */
  wait: number;
  /** When this call is killed, if it has not returned. */
  deadline: number;
  send(messages: Outgoing[]): Promise<void>;
}

export interface Published {
  windows: number;
  /** False if time ran out, or another call is at it. */
  caught_up: boolean;
  warnings?: string[];
}

/** Between two saves of the ledger. */
const MESSAGES_AT_ONCE = 20_000;
/** Enough to send and save what has been begun. */
const LAST_MS = 20_000;
/** For the clocks of two machines, and for what a killed call had already put on the wire. */
const LEASE_MARGIN_MS = 2000;
const RENEW_CLAIM_MS = 30_000;
/** Longer than a schedule's minute and that together. */
const CLAIM_MS = 120_000;
const CLAIMED =
  "No windows are sent from here, because another process sends them with another DROPOFF_WINDOW_SIZE or " +
  "DROPOFF_WINDOW_SLIDE. These settings take over two minutes after it stops.";

export async function publishWindows(publishing: Publishing): Promise<Published> {
  const { folder, archive, spec, now, wait, deadline } = publishing;
  const due = lastEnd(now - wait, spec);
  const { ledger, save } = await openLedger(folder, newLedger(spec, due));
  if (ledger.lease && ledger.lease.until > Date.now()) return { windows: 0, caught_up: false };
  const claimAge = ledger.claim ? now - ledger.claim.at : undefined;
  if (claimAge !== undefined && claimAge < CLAIM_MS && !isDeepStrictEqual(ledger.claim?.spec, spec))
    return { windows: 0, caught_up: false, warnings: [CLAIMED] };
  // Windows of another size or slide are withdrawn first, as if the archive were empty.
  const isCurrent = isDeepStrictEqual(ledger.spec, spec);
  const keys = changedKeys(ledger, isCurrent ? await archive.list() : []);
  const hasWork = !isCurrent || ledger.round || keys.length > 0 || mayFallDue(ledger, ledger.dueUntil, due);
  if (!hasWork && (claimAge ?? 0) < RENEW_CLAIM_MS) return { windows: 0, caught_up: true };

  if (!isCurrent || ledger.claim) ledger.claim = { spec, at: now };
  ledger.lease = { holder: randomUUID(), until: deadline + LEASE_MARGIN_MS };
  if (!(await save(ledger))) return { windows: 0, caught_up: false };
  let saved = structuredClone(ledger);
  const call: Call = {
    ...publishing,
    ledger,
    windows: 0,
    isLate: () => Date.now() > deadline - LAST_MS,
    async commit() {
      if (!(await save(ledger))) throw new Error(`${folder} was changed while windows were being sent.`);
      saved = structuredClone(ledger);
    },
  };
  try {
    const isDone = await catchUp(call, keys, isCurrent ? due : undefined);
    if (isDone) await deleteAllBut(folder, allSummaries(ledger));
    if (isDone && !isCurrent) saved = { ...newLedger(spec, due), claim: ledger.claim };
    return { windows: call.windows, caught_up: isDone && isCurrent };
  } finally {
    // Never a round that is half planned.
    await save({ ...saved, lease: undefined });
  }
}

/** A call that holds the lease. */
interface Call extends Publishing {
  ledger: Ledger;
  windows: number;
  isLate(): boolean;
  commit(): Promise<void>;
}

/** With no `due`, every file is taken to be gone. False if time ran out. */
async function catchUp(call: Call, keys: string[], due: number | undefined): Promise<boolean> {
  const { folder, ledger, archive, isLate } = call;
  if (ledger.round && !(await finishRound(call))) return false;
  roundOf(ledger);
  ledger.dueUntil = Math.max(ledger.dueUntil, due ?? ledger.dueUntil);
  const open = due === undefined ? async () => undefined : archive.open;
  for await (const _ of takeChanges(folder, ledger, keys, open, isLate)) {
    await call.commit();
    if (!(await finishRound(call)) || isLate()) return false;
  }
  await call.commit();
  return finishRound(call);
}

/** Sends what is left of the saved round. False if time ran out. */
async function finishRound(call: Call): Promise<boolean> {
  const { folder, ledger } = call;
  const round = roundOf(ledger);
  const left = Iterator.from(await messagesOf(folder, ledger, round)).drop(round.sent);
  for (let next = left.next(); !next.done; ) {
    const messages: Outgoing[] = [];
    for (; !next.done && messages.length < MESSAGES_AT_ONCE; next = left.next()) messages.push(next.value);
    await call.send(messages);
    call.windows += messages.length;
    round.sent += messages.length;
    if (next.done) break;
    await call.commit();
    if (call.isLate()) return false;
  }
  ledger.round = undefined;
  await call.commit();
  return true;
}
