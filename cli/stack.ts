import type { CallOptions } from "../localstack/runner/invoke.ts";
import type { Local } from "../localstack/runner/pool.ts";
import type { FunctionSpec } from "../stacks/function.ts";
import type { Stage } from "../stacks/stage.ts";

/** What a command works on: the home's stack, or a deployed stage. */
export interface Stack {
  /** Undefined on a deployed stage. */
  local?: Local;
  /** Undefined on the home's stack. */
  stage?: Stage & { name: string };
  /** Whether functions go on working after this command has ended. */
  isUp: boolean;
  /** Whether functions are running now, for `up` or for another command. */
  isWorking: boolean;
  /** Whether the bucket tells `route` of new files. */
  notifies: boolean;
  /** The `DROPOFF_SKIP_RULES` of the functions. Undefined if they will be given this command's. */
  skippedRules?: string;
  /** The version and build of the home's own PostgreSQL, if that is the database. */
  postgres?: string;
  invoke(spec: FunctionSpec, event: unknown, options?: CallOptions): Promise<unknown>;
}
