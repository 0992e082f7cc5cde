import type { FunctionSpec } from "../../stacks/function.ts";
import { createPool, type Local, newRequestId } from "./pool.ts";
import { freeLeases } from "./recovery.ts";

/** One call in a process of its own. `stop` ends that process, and frees any lease that it still holds. */
export function invokeOnce(
  spec: FunctionSpec,
  event: unknown,
  local: Local,
): { result: Promise<unknown>; stop(): Promise<void> } {
  const pool = createPool(spec, local);
  const requestId = newRequestId(local);
  return {
    result: pool.invoke(event, requestId),
    stop: () => pool.close().then(() => freeLeases((id) => id === requestId)),
  };
}
