export type Reason = "not_json" | "no_measurement" | "unknown_unit" | "bad_value" | "too_large";

/** Why a message or a line gives no alert. Thrown, but no `Error`: a stack trace per bad message is dear. */
export class Rejection {
  readonly reason: Reason;
  readonly detail: string;

  constructor(reason: Reason, detail: string) {
    this.reason = reason;
    this.detail = detail;
  }
}

/** What `work` returns, or the rejection that it throws. */
export function orRejection<Value>(work: () => Value): Value | Rejection {
  try {
    return work();
  } catch (thrown) {
    if (thrown instanceof Rejection) return thrown;
    throw thrown;
  }
}
