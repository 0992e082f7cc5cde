import { fits } from "../../formats/csv/fields.ts";
import type { CsvFile } from "../../formats/csv/file.ts";
import { noWidths, oddWidths, tallyWidth } from "../../formats/csv/padding.ts";
import { remarkOnQuotes } from "../../formats/csv/records.ts";
import { noVotes, voteOnOrder } from "../../formats/date-order.ts";
import { align } from "./align.ts";
import type { Layout } from "./layout.ts";
import { dateOf, type Rejection } from "./row.ts";
import { rowsOf, type Survey } from "./survey.ts";

const STRAY: Rejection = {
  reasons: ["stray_quote"],
  detail: 'A quote (") opens and never closes. Close it, or take it out.',
};

/** Only all the rows can tell how many fields one should have. */
export async function surveyCsv(csv: CsvFile, layout: Layout): Promise<Survey> {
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
  return {
    votes,
    async *rows(remarks) {
      for await (const record of rowsOf(csv, layout)) {
        const { fields, strayQuote } = record;
        remarkOnQuotes(remarks, record);
        yield { record, aligned: strayQuote ? STRAY : align(fields, layout, csv.separator, isUsual(fields)) };
      }
    },
  };
}
