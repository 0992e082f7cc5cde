import type { CsvRecord } from "../../formats/csv/records.ts";
import { type DateOrder, decideOrder } from "../../formats/date-order.ts";
import { isCsv, type RowFile, withRows } from "../../formats/open.ts";
import { asWarnings, type Remarks, remark } from "../../formats/remarks.ts";
import { NUMBERS_AS_TIMES } from "../../formats/times.ts";
import type { Counts } from "../../runtime/receipt.ts";
import { surveyCells } from "./cell-rows.ts";
import { surveyCsv } from "./csv-rows.ts";
import { findLayout, isHeader } from "./layout.ts";
import { MOST_BYTES, MOST_LINES } from "./limits.ts";
import { type Incident, type Rejection, readRow } from "./row.ts";

/** Takes every row of a file. `row` counts records from 1, the header aside. */
export interface Sink {
  keep(incident: Incident, row: number, record: CsvRecord): void;
  reject(rejection: Rejection, row: number, record: CsvRecord): void;
  close(): void;
}

const REMARKS = {
  mended: "Separators without quotes were read as part of the text",
  yearOnly: "A year alone counts in that year, and is stored with no date",
  ...NUMBERS_AS_TIMES,
};
const FORMS = ["serial", "unix", "yearOnly"] as const;

/** Reads a file of incidents into a sink, in bounded memory. A packed workbook is unpacked under `scratch`. */
export function readIncidents(
  path: string,
  fallback: DateOrder,
  openSink: () => Sink,
  scratch?: string,
): Promise<Counts> {
  const options = { isHeader, mostRows: MOST_LINES, mostBytes: MOST_BYTES, scratch };
  return withRows(path, options, (file) => readRows(file, fallback, openSink));
}

async function readRows(file: RowFile, fallback: DateOrder, openSink: () => Sink): Promise<Counts> {
  const layout = findLayout(file.head);
  const { votes, eachRow } = await (isCsv(file) ? surveyCsv(file, layout) : surveyCells(file, layout));
  const { order, warnings: doubts } = decideOrder(votes, layout.order, fallback);
  const counts: Counts = { source_rows: 0, kept: 0, rejected: 0, reasons: {}, warnings: [] };
  const remarks: Remarks = new Map();
  const sink = openSink();
  try {
    await eachRow(remarks, (record, aligned) => {
      const { line, strayQuote } = record;
      const row = ++counts.source_rows;
      const result = "reasons" in aligned ? aligned : readRow(aligned, order);
      if ("reasons" in result) {
        sink.reject(result, row, record);
        counts.rejected++;
        for (const reason of result.reasons) {
          counts.reasons[reason] = (counts.reasons[reason] ?? 0) + 1;
          if (!strayQuote) remark(remarks, `Rejected for ${reason}`, line);
        }
        return;
      }
      sink.keep(result, row, record);
      counts.kept++;
      for (const form of FORMS) if (result.date[form]) remark(remarks, REMARKS[form], line);
      if ("fit" in aligned && aligned.fit === "mended") remark(remarks, REMARKS.mended, line);
    });
  } finally {
    sink.close();
  }
  const warnings = [...file.warnings, ...layout.warnings, ...doubts, ...asWarnings(remarks)];
  if (counts.source_rows === 0) warnings.push("The file has a header and no rows.");
  return { ...counts, warnings };
}
