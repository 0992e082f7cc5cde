import { isDeepStrictEqual } from "node:util";
import type { CheckedConfig } from "../../functions/runtime/config.ts";
import { readConfig } from "../../functions/runtime/config-store.ts";
import { outdatedSteps } from "../../functions/runtime/outdated.ts";
import { isBlank, isSettled, type Receipt } from "../../functions/runtime/receipt.ts";
import { receiptLister } from "../../functions/runtime/receipt-store.ts";

export interface Listing {
  receipts: Receipt[];
  /** With the blank ones. */
  all: Receipt[];
  isOutdated(receipt: Receipt): boolean;
}

/** Returns a function that lists the receipts to show. Sources that ask at the same time share one listing. */
export function lister(): () => Promise<Listing> {
  const list = receiptLister();
  let known: CheckedConfig | undefined;
  // Comparing thousands of wide declarations takes longer than the page waits between polls.
  let verdicts = new WeakMap<Receipt, boolean>();
  let underWay: Promise<Listing> | undefined;
  const isOutdated = (receipt: Receipt): boolean => {
    const verdict = verdicts.get(receipt) ?? stepsToRedo(receipt, known).length > 0;
    verdicts.set(receipt, verdict);
    return verdict;
  };
  const read = async (): Promise<Listing> => {
    const [receipts, config] = await Promise.all([list(), configIfReadable()]);
    if (!isDeepStrictEqual(config, known)) [known, verdicts] = [config, new WeakMap()];
    return { receipts: receipts.filter((receipt) => !isBlank(receipt)), all: receipts, isOutdated };
  };
  return () => {
    underWay ??= read().finally(() => {
      underWay = undefined;
    });
    return underWay;
  };
}

/** Files are shown without it. The datasets' source tells of the fault. */
export function configIfReadable(): Promise<CheckedConfig | undefined> {
  return readConfig().catch(() => undefined);
}

/** None while the file is at work: it may be being redone already. */
export function stepsToRedo(receipt: Receipt, config: CheckedConfig | undefined): string[] {
  return config && isSettled(receipt) ? outdatedSteps(receipt, config) : [];
}
