import { fits } from "../../formats/csv/fields.ts";
import { type CsvFile, openCsv } from "../../formats/csv/file.ts";
import { noWidths, oddWidths, tallyWidth } from "../../formats/csv/padding.ts";
import { type CsvRecord, remarkOnQuotes } from "../../formats/csv/records.ts";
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
  const { votes, isUsual } = await survey(csv, layout);
  const { order, warnings: doubts } = decideOrder(votes, layout.order, fallback);
  const counts: Counts = { source_rows: 0, kept: 0, rejected: 0, reasons: {}, warnings: [] };
  const remarks: Remarks = new Map();
  const sink = openSink();
  try {
    for await (const record of rowsOf(csv, layout)) {
      const { fields, line, strayQuote } = record;
      const row = ++counts.source_rows;
      const aligned = align(fields, layout, csv.separator, isUsual(fields));
      remarkOnQuotes(remarks, record);
      const result = strayQuote ? STRAY : readRow(aligned, order);
      if ("reasons" in result) {
        sink.reject(result, row, record);
        counts.rejected++;
        for (const reason of result.reasons) {
          counts.reasons[reason] = (counts.reasons[reason] ?? 0) + 1;
          if (!strayQuote) remark(remarks, `Rejected for ${reason}`, line);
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
  const warnings = [...csv.warnings, ...layout.warnings, ...doubts, ...asWarnings(remarks)];
  if (counts.source_rows === 0) warnings.push("The file has a header and no rows.");
  return { ...counts, warnings };
}

async function* rowsOf(
  csv: CsvFile,
  { firstLine, width, positions, header }: Layout,
): AsyncGenerator<CsvRecord> {
  for await (const record of csv.records({ fromLine: firstLine, width, dateColumn: positions.date })) {
    if (record.line !== header?.line) yield record;
  }
}

interface Survey {
  votes: OrderVotes;
  /** Whether a row has as many fields as this file's rows should. */
  isUsual(fields: string[]): boolean;
}

/** What only all the rows can tell. */
async function survey(csv: CsvFile, layout: Layout): Promise<Survey> {
  const { width, header } = layout;
  const votes = noVotes();
  const widths = noWidths();
  let short = 0;
  for await (const { fields, strayQuote } of rowsOf(csv, layout)) {
    if (strayQuote) continue;
    if (fields.length < width) short++;
    if (fits(fields, width)) tallyWidth(widths, fields.length, width, fields[width - 1] === "");
    voteOnOrder(votes, dateOf["day-first"](align(fields, layout, csv.separator).cells.date)?.numeric);
  }
  const odd = oddWidths(widths, width, header?.fields.length ?? 0);
  // Some writers leave out the empty fields at a row's end, and then no row has any.
  const isTrimmed = short > 1 && widths.endingBlank.size === 0;
  const isUsual = (fields: string[]): boolean =>
    fields.length < width ? isTrimmed : !(odd.includes(fields.length) && fields.at(-1)?.trim() === "");
  return { votes, isUsual };
}
