import type { CsvRecord } from "../../formats/csv/records.ts";
import { noVotes, type OrderVotes, voteOnOrder } from "../../formats/date-order.ts";
import type { Remarks } from "../../formats/remarks.ts";
import type { Aligned } from "./align.ts";
import { dateOf, REMEMBERED_VALUES, type Rejection } from "./row.ts";

/** What a first pass over all rows found, and the second pass that depends on it. */
export interface Survey {
  votes: OrderVotes;
  /** Shows `take` each record with its five cells, or with the reason why it has none. */
  eachRow(remarks: Remarks, take: (record: CsvRecord, aligned: Aligned | Rejection) => void): Promise<void>;
}

/** Takes each row's date, and gives their votes on the order of day and month. Equal dates vote together. */
export function datePoll(): { add(date: string): void; votes(): OrderVotes } {
  const votes = noVotes();
  const rows = new Map<string, number>();
  const cast = (): OrderVotes => {
    for (const [numeric, count] of rows) voteOnOrder(votes, numeric, count);
    rows.clear();
    return votes;
  };
  return {
    add(date) {
      const numeric = dateOf["day-first"](date)?.numeric;
      if (numeric) rows.set(numeric, (rows.get(numeric) ?? 0) + 1);
      if (rows.size === REMEMBERED_VALUES) cast();
    },
    votes: cast,
  };
}
