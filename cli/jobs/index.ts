/** All that needs the AWS SDK, which is slow to load. Commands import this once their stack is starting. */

export { failIfMissing } from "../missing/index.ts";
export { showInferred } from "./columns.ts";
export { clearDeadLetters } from "./dead-letters.ts";
export { dropFiles } from "./drop.ts";
export { fetchMonths } from "./months.ts";
export { withOutdated } from "./outdated.ts";
export { removeFiles } from "./remove.ts";
export { failIfAny, hintIfStalled, showReceipts } from "./report.ts";
export { keysOrDatasets, retryOutdated, retryWork } from "./retry.ts";
export { runAll } from "./run.ts";
export { waitForSteps, waitUntil } from "./wait.ts";
