/** What `status --check` and `/health` answer by. */
import { describeTrouble } from "../functions/alerts/message.ts";
import { findTroubles } from "../functions/alerts/trouble.ts";
import type { ObjectInfo } from "../functions/bucket/objects.ts";
import { isSettled, type Receipt } from "../functions/runtime/receipt.ts";
import { named } from "./missing/find.ts";
import type { Unsound } from "./missing/index.ts";
import { findLoss } from "./missing/lost-bucket.ts";

/** While functions run, a new file's event may be on its way for this long. */
const ROUTING_MS = 60_000;

export interface Look {
  /** All of them, since a file's wait is judged by how the others get on. */
  receipts: Receipt[];
  isChosen?(receipt: Receipt): boolean;
  findings: Unsound;
  unreceipted: ObjectInfo[];
  isWorking: boolean;
}

/** A sentence for each thing that needs attention. What could not be looked at does too. */
export function attentionFor({
  receipts,
  isChosen = () => true,
  findings,
  unreceipted,
  isWorking,
}: Look): string[] {
  const overlooked = unreceipted.filter(
    ({ modifiedAt }) => !isWorking || Date.now() - Date.parse(modifiedAt) >= ROUTING_MS,
  );
  const stalled = isWorking ? [] : receipts.filter((receipt) => !isSettled(receipt) && isChosen(receipt));
  const loss = findLoss();
  return [
    ...(loss ? [`The bucket was found lost at ${loss.noticed_at}.`] : []),
    ...findings.missing,
    ...findings.unknown,
    ...(overlooked.length > 0 ? [`There is no receipt for ${named(overlooked)}.`] : []),
    ...(stalled.length > 0 ? [`No function is running, and work is queued for ${named(stalled)}.`] : []),
    ...findTroubles(receipts, true)
      .filter(({ receipt }) => isChosen(receipt))
      .map((trouble) => describeTrouble(trouble)),
  ];
}
