import { fits } from "../../formats/csv/fields.ts";
import { type CsvFile, openCsv } from "../../formats/csv/file.ts";
import { noWidths, oddWidths, tallyWidth } from "../../formats/csv/padding.ts";
import { type CsvRecord, STRAY_QUOTE } from "../../formats/csv/records.ts";
import {
  type DateOrder,
  decideOrder,
  noVotes,
  type OrderVotes,
  voteOnOrder,
} from "../../formats/date-order.ts";
import { asWarnings, type Remarks, remark } from "../../formats/remarks.ts";
import { NUMBERS_AS_TIMES } from "../../formats/times.ts";
import type { Counts } from "../../runtime/receipt.ts";
import { align } from "./align.ts";
import { findLayout, isHeader, type Layout } from "./layout.ts";
import { MOST_BYTES, MOST_LINES } from "./limits.ts";
import { dateOf, type Incident, type Rejection, readRow } from "./row.ts";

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

const STRAY: Rejection = {
  reasons: ["stray_quote"],
  detail: 'A quote (") opens and never closes. Close it, or take it out.',
};

/** Reads a CSV file of incidents into a sink, in bounded memory. */
export async function readIncidents(
  path: string,
  fallback: DateOrder,
  openSink: () => Sink,
): Promise<Counts> {
  const csv = await openCsv(path, { isHeader, mostLines: MOST_LINES, mostBytes: MOST_BYTES });
  const layout = findLayout(csv.head);
  const { votes, odd } = await survey(csv, layout);
  const { order, warning } = decideOrder(votes, fallback);
  const counts: Counts = { source_rows: 0, kept: 0, rejected: 0, reasons: {}, warnings: [] };
  const remarks: Remarks = new Map();
  const sink = openSink();
  try {
    for await (const record of rowsOf(csv, layout)) {
      const { fields, line, strayQuote } = record;
      const row = ++counts.source_rows;
      const aligned = align(fields, layout, csv.separator, !odd.includes(fields.length));
      const result = strayQuote ? STRAY : readRow(aligned, order);
      if ("reasons" in result) {
        sink.reject(result, row, record);
        counts.rejected++;
        for (const reason of result.reasons) {
          counts.reasons[reason] = (counts.reasons[reason] ?? 0) + 1;
          remark(remarks, strayQuote ? STRAY_QUOTE : `Rejected for ${reason}`, line);
        }
        continue;
      }
      sink.keep(result, row, record);
      counts.kept++;
      for (const form of ["serial", "unix", "yearOnly"] as const)
        if (result.date[form]) remark(remarks, REMARKS[form], line);
      if (aligned.fit === "mended") remark(remarks, REMARKS.mended, line);
    }
  } finally {
    sink.close();
  }
  const warnings = [
    ...csv.warnings,
    ...layout.warnings,
    ...(warning ? [warning] : []),
    ...asWarnings(remarks),
  ];
  if (counts.source_rows === 0) warnings.push("The file has a header and no rows.");
  return { ...counts, warnings };
}

async function* rowsOf(csv: CsvFile, { firstLine, width, headerFields }: Layout): AsyncGenerator<CsvRecord> {
  for await (const record of csv.records({ fromLine: firstLine, width })) {
    if (!headerFields || record.line > firstLine) yield record;
  }
}

/** What only all the rows can tell: whether the day or the month comes first, and which blank fields are padding. */
async function survey(csv: CsvFile, layout: Layout): Promise<{ votes: OrderVotes; odd: number[] }> {
  const { width, headerFields = 0 } = layout;
  const votes = noVotes();
  const widths = noWidths();
  for await (const { fields, strayQuote } of rowsOf(csv, layout)) {
    if (strayQuote) continue;
    if (fits(fields, width)) tallyWidth(widths, fields.length, width, fields[width - 1] === "");
    voteOnOrder(votes, dateOf["day-first"](align(fields, layout, csv.separator).cells.date)?.numeric);
  }
  return { votes, odd: oddWidths(widths, headerFields) };
}
