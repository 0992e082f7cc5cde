import { parseMonthKey } from "../../functions/pipelines/taxi/datasets/months.ts";
import { withHeldBack } from "../../functions/runtime/held-back.ts";
import { isBlank, type Receipt } from "../../functions/runtime/receipt.ts";
import { readReceipt, receiptLister } from "../../functions/runtime/receipt-store.ts";
import { causeOf, problemsOf, rejectedCommand } from "./advice.ts";
import type { FileDetail, FileSummary } from "./api.ts";

export function fileLister(): () => Promise<FileSummary[]> {
  const list = receiptLister();
  return async () => (await list()).filter((receipt) => !isBlank(receipt)).flatMap(summariesOf);
}

/** A file that was held back has no place in its month's grid. */
function summariesOf(receipt: Receipt): FileSummary[] {
  return withHeldBack(receipt).map((each) => ({
    ...summaryOf(each),
    ...(each !== receipt && { taxi: undefined }),
  }));
}

function summaryOf({ key, state, source_rows, warnings, error, updated_at }: Receipt): FileSummary {
  const named = parseMonthKey(key);
  const taxi = named && { dataset: named.dataset.name, month: named.month };
  return {
    key,
    state,
    rows: source_rows,
    warnings: warnings.length,
    cause: causeOf(key, error),
    updated_at,
    taxi,
  };
}

export async function readFileDetail(key: string): Promise<FileDetail | null> {
  const stored = await readReceipt(key);
  if (!stored || isBlank(stored)) return null;
  const receipt = withHeldBack(stored).find((each) => each.key === key) ?? stored;
  return { receipt, problems: problemsOf(receipt), rejected_command: rejectedCommand(receipt.key) };
}
