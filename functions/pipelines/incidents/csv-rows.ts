import { fits } from "../../formats/csv/fields.ts";
import type { CsvFile } from "../../formats/csv/file.ts";
import { noWidths, oddWidths, tallyWidth } from "../../formats/csv/padding.ts";
import { type CsvRecord, refuseWideRecord, remarkOnQuotes } from "../../formats/csv/records.ts";
import { align } from "./align.ts";
import type { Layout } from "./layout.ts";
import type { Rejection } from "./row.ts";
import { datePoll, type Survey } from "./survey.ts";

const STRAY: Rejection = {
  reasons: ["stray_quote"],
  detail: 'A quote (") opens and never closes. Close it, or take it out.',
};

/** Only all the rows can tell how many fields one should have. */
export async function surveyCsv(csv: CsvFile, layout: Layout): Promise<Survey> {
  const { width, header } = layout;
  const poll = datePoll();
  const widths = noWidths();
  let short = 0;
  await eachRecord(csv, layout, ({ fields, strayQuote }) => {
    if (strayQuote) return;
    if (fields.length < width) short++;
    if (fits(fields, width)) tallyWidth(widths, fields.length, width, fields[width - 1] === "");
    poll.add(align(fields, layout, csv.separator).cells.date);
  });
  const odd = oddWidths(widths, width, header?.fields.length ?? 0);
  // Some writers leave out the empty fields at a row's end, and then no row has any.
  const isTrimmed = short > 1 && widths.endingBlank.size === 0;
  const isUsual = (fields: string[]): boolean =>
    fields.length < width ? isTrimmed : !(odd.includes(fields.length) && fields.at(-1)?.trim() === "");
  return {
    votes: poll.votes(),
    eachRow: (remarks, take) =>
      eachRecord(csv, layout, (record) => {
        const { fields, strayQuote } = record;
        remarkOnQuotes(remarks, record);
        take(record, strayQuote ? STRAY : align(fields, layout, csv.separator, isUsual(fields)));
      }),
  };
}

/** The table's records, without its header. By a call, as a promise for each would cost as much as splitting it. */
async function eachRecord(
  csv: CsvFile,
  { firstLine, width, positions, header }: Layout,
  take: (record: CsvRecord) => void,
): Promise<void> {
  const record = (found: CsvRecord): void => {
    refuseWideRecord(found);
    if (found.line !== header?.line) take(found);
  };
  for await (const _ of csv.scan({ fromLine: firstLine, width, dateColumn: positions.date }, { record }));
}
