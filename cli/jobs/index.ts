/** What the commands that drop and wait share. It is slow to load, so they import it once their stack is starting. */

export { failIfMissing, findSuspects } from "../missing/index.ts";
export { showInferred } from "./columns.ts";
export { dropFiles } from "./drop.ts";
export { fetchMonths } from "./months.ts";
export { withOutdated } from "./outdated.ts";
export { failIfAny, hintIfStalled, showReceipts } from "./report.ts";
export { runAll } from "./run.ts";
export { waitForSteps, waitUntil } from "./wait.ts";
