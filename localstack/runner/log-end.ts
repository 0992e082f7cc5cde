import { appendFileSync } from "node:fs";
import { describeError } from "../../functions/errors.ts";
import { type Home, logFile } from "../home.ts";

/** A process that dies or is killed cannot say so. As Lambda does, the runner adds that to the function's log. */
export function logEnd(home: Home, name: string, requestId: string, fault: unknown): void {
  const line = {
    level: fault ? "ERROR" : "WARN",
    message: fault ? describeError(fault) : "the call was stopped",
    timestamp: new Date().toISOString(),
    function_request_id: requestId,
  };
  // A full disk must not hide the fault itself.
  try {
    appendFileSync(logFile(home, name), `${JSON.stringify(line)}\n`);
  } catch {}
}
