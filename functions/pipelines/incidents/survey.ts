import type { Extent } from "../../formats/csv/file.ts";
import type { CsvRecord } from "../../formats/csv/records.ts";
import type { OrderVotes } from "../../formats/date-order.ts";
import type { Remarks } from "../../formats/remarks.ts";
import type { Row } from "../../formats/rows.ts";
import type { Aligned } from "./align.ts";
import type { Layout } from "./layout.ts";
import type { Rejection } from "./row.ts";

/** What a first pass over all rows found, and the second pass that depends on it. */
export interface Survey {
  votes: OrderVotes;
  /** Each record with its five cells, or with the reason why it has none. */
  rows(remarks: Remarks): AsyncGenerator<{ record: CsvRecord; aligned: Aligned | Rejection }>;
}

/** The table's rows, without its header. */
export async function* rowsOf<Item extends Row>(
  file: { records(extent: Extent): AsyncGenerator<Item> },
  { firstLine, width, positions, header }: Layout,
): AsyncGenerator<Item> {
  for await (const record of file.records({ fromLine: firstLine, width, dateColumn: positions.date })) {
    if (record.line !== header?.line) yield record;
  }
}
