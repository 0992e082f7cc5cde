import { type CsvFile, openCsv, refuseMoreLines } from "../../formats/csv/file.ts";
import { MOST_COLUMNS } from "../../formats/csv/limits.ts";
import type { CsvRecord } from "../../formats/csv/records.ts";
import {
  type DateOrder,
  decideOrder,
  noVotes,
  type OrderVotes,
  voteOnOrder,
} from "../../formats/date-order.ts";
import { readDate } from "../../formats/times.ts";
import type { Counts } from "../../runtime/receipt.ts";
import { align } from "./align.ts";
import { findLayout, type Layout } from "./layout.ts";
import { type Incident, type Rejection, readRow } from "./row.ts";

/** Takes every row of a file. `row` counts records from 1, the header aside. */
export interface Sink {
  keep(incident: Incident, row: number, record: CsvRecord): void;
  reject(rejection: Rejection, row: number, record: CsvRecord): void;
  close(): void;
}

/** Well within what the function loads in its time. */
export const MOST_LINES = 5_000_000;
/** A warning names this many lines, and counts the others. */
const SHOWN_LINES = 5;

const REMARKS = {
  mended: "Separators without quotes were read as part of the text",
  serial: "A number was read as a spreadsheet's date, in days since 1900",
  swallowed: "A quoted text runs over what looks like further rows. Check that its quote closes",
};

/** For each remark, how many lines it is about, and the first few. */
type Remarks = Map<string, { count: number; lines: number[] }>;

/**
 * Reads a CSV file of incidents into a sink, in bounded memory. The order of day and month is only
 * known at the end, so if the top of the file misled, it is read once more into a fresh sink.
 */
export async function readIncidents(
  path: string,
  fallback: DateOrder,
  openSink: () => Sink,
): Promise<Counts> {
  await refuseMoreLines(path, MOST_LINES);
  const csv = await openCsv(path);
  const layout = findLayout(csv.head);
  const read = (order: DateOrder): ReturnType<typeof readRows> => readRows(csv, layout, order, openSink());

  const headVotes = noVotes();
  for (const { fields } of csv.head) voteOnOrder(headVotes, align(fields, layout, csv.joint).cells.date);
  const guess = decideOrder(headVotes, fallback).order;
  const first = await read(guess);
  const { order, warning } = decideOrder(first.votes, fallback);
  const { counts } = order === guess ? first : await read(order);

  const warnings = [...csv.warnings, ...layout.warnings, ...(warning ? [warning] : []), ...counts.warnings];
  if (counts.source_rows === 0) warnings.push("The file has a header and no rows.");
  return { ...counts, warnings };
}

async function readRows(
  csv: CsvFile,
  layout: Layout,
  order: DateOrder,
  sink: Sink,
): Promise<{ counts: Counts; votes: OrderVotes }> {
  const counts: Counts = { source_rows: 0, kept: 0, rejected: 0, reasons: {}, warnings: [] };
  const votes = noVotes();
  const remarks: Remarks = new Map();
  try {
    for await (const record of csv.records(layout.firstLine)) {
      if (layout.hasHeader && record.line === layout.firstLine) continue;
      const row = ++counts.source_rows;
      const aligned = align(record.fields, layout, csv.joint);
      const result = readRow(aligned, order);
      if (swallowsRows(record, layout, csv.separator)) remark(remarks, REMARKS.swallowed, record);
      if ("reasons" in result) {
        sink.reject(result, row, record);
        counts.rejected++;
        for (const reason of result.reasons) {
          counts.reasons[reason] = (counts.reasons[reason] ?? 0) + 1;
          remark(remarks, `Rejected for ${reason}`, record);
        }
      } else {
        sink.keep(result, row, record);
        counts.kept++;
        if (result.date.numeric) voteOnOrder(votes, result.date.numeric);
        if (result.date.serial) remark(remarks, REMARKS.serial, record);
        if (aligned.fit === "mended") remark(remarks, REMARKS.mended, record);
      }
    }
  } finally {
    sink.close();
  }
  return { counts: { ...counts, warnings: describe(remarks) }, votes };
}

/** Two stray quotes on different lines make valid CSV, in which a text holds what were whole rows. */
function swallowsRows({ fields }: CsvRecord, layout: Layout, separator: string): boolean {
  if (!fields.some((field) => field.includes("\n"))) return false;
  const isRow = (line: string): boolean =>
    readDate(align(line.split(separator, MOST_COLUMNS), layout, separator).cells.date, "day-first") !==
    undefined;
  return fields.join(separator).split("\n", 2).every(isRow);
}

function remark(remarks: Remarks, text: string, { line }: CsvRecord): void {
  const entry = remarks.get(text) ?? { count: 0, lines: [] };
  if (++entry.count <= SHOWN_LINES) entry.lines.push(line);
  remarks.set(text, entry);
}

function describe(remarks: Remarks): string[] {
  return [...remarks].map(([text, { count, lines }]) => {
    const more = count > lines.length ? ` and ${count - lines.length} more` : "";
    return `${text}: line${count > 1 ? "s" : ""} ${lines.join(", ")}${more}.`;
  });
}
