import { join } from "node:path";
import { downloadFile } from "../../functions/bucket/transfer.ts";
import { isBlank, type Receipt } from "../../functions/receipts/receipt.ts";
import { listReceipts } from "../../functions/receipts/store.ts";
import { type DropName, dropOf } from "../../functions/routing/drops.ts";
import { isBehind, listSlots, type Slot } from "../../functions/routing/slots.ts";
import { describeError } from "../../functions/steps/errors.ts";
import { withScratch } from "../scratch.ts";
import type { Audit } from "./audit.ts";
import { verifyMonth } from "./month.ts";
import { verifyIncidents, verifyLookup, verifyShapes, verifyWeather } from "./small-files.ts";
import { findStrays } from "./strays.ts";

export interface Verdict {
  key: string;
  ok: boolean;
  differences: string[];
  /** What could not be checked, and why. */
  notes: string[];
}

const VERIFIERS: Record<DropName, (audit: Audit) => Promise<void>> = {
  month: verifyMonth,
  zoneLookup: verifyLookup,
  zoneShapes: verifyShapes,
  incidents: verifyIncidents,
  weather: verifyWeather,
};

/** Changes nothing. With `text`, only the files whose key has it; without, also outputs that have no file. */
export async function verifyAll(text?: string, onStart?: (key: string) => void): Promise<Verdict[]> {
  const verdicts: Verdict[] = [];
  for (const slot of await listSlots()) {
    const { key } = slot.receipt;
    if (!key.includes(text ?? "") || (isBlank(slot.receipt) && slot.files.length === 0)) continue;
    onStart?.(key);
    verdicts.push(await verifySlot(slot));
  }
  const strays = text ? [] : await findStrays(await listReceipts()).catch((error) => [describeError(error)]);
  if (strays.length > 0) verdicts.push(verdict("(no file)", strays));
  return verdicts;
}

function verdict(key: string, differences: string[], notes: string[] = []): Verdict {
  return { key, ok: differences.length === 0, differences, notes };
}

async function verifySlot(slot: Slot): Promise<Verdict> {
  const { key, steps, refused, deleted, damaged } = slot.receipt;
  if (damaged) return verdict(key, [damaged]);
  if (isBehind(slot)) return verdict(key, ["The bucket has changed since the receipt was written."]);
  const differences: string[] = [];
  const notes = new Set(
    refused ? [refused] : deleted ? ["The source was deleted, so only counts are compared."] : [],
  );
  for (const [name, { state, gave_up, error }] of Object.entries(steps)) {
    // A bad file is accounted for. Work that is not finished is not.
    if (state === "failed" && !gave_up) notes.add(`Not checked, because it failed: ${error}`);
    else if (state !== "done") differences.push(`${name} is ${state}${error ? `: ${error}` : "."}`);
  }
  await recount(slot.receipt, differences).catch((error) => differences.push(describeError(error)));
  return verdict(key, differences, [...notes]);
}

async function recount({ key, source, deleted, steps }: Receipt, differences: string[]): Promise<void> {
  const done = Object.entries(steps).filter(([, { state }]) => state === "done");
  const drop = dropOf(key);
  if (!drop || !source || done.length === 0) return;
  await withScratch(async (scratch) => {
    const file = deleted ? undefined : join(scratch, "source");
    if (file) await downloadFile(key, file, source.etag);
    await VERIFIERS[drop.name]({ key, file, scratch, steps: Object.fromEntries(done), differences });
  });
}
