import { BadFile } from "../../errors.ts";
import { tooLarge } from "../bytes.ts";
import { type CellFile, type CellRow, KIND, type ReadOptions, rowCounter } from "../cells.ts";
import { headerTest } from "../extent/known.ts";
import { rateSheet } from "../extent/sheets.ts";
import { HEAD_LINES, MOST_COLUMNS } from "../limits.ts";
import { asWarnings, listed, type Remarks, remark } from "../remarks.ts";
import { sameHeader } from "../rows.ts";
import { EmptyFile } from "../source.ts";
import type { Zip } from "../zip.ts";
import { LAST_ROW } from "./limits.ts";
import { findParts, type Sheet } from "./parts.ts";
import { refuseLongRow, type SavedRow, savedRows } from "./sheet.ts";
import { readSharedStrings } from "./strings.ts";
import { readStyles } from "./styles.ts";
import { cellValue, NO_VALUE, type Workbook } from "./values.ts";

const REMARKS = {
  noValue: "Formulas have no saved value. Open the workbook in a spreadsheet, recalculate it and save it",
  outside: "Cells to the right of the header were left out",
  merged: "Cells are merged over several rows, and only the first of those has their value",
};
const FULL_SHEET =
  `The sheet is filled to Excel's last row, ${LAST_ROW}, where Excel cuts off a longer file. ` +
  "If rows are missing, drop the file that it was made from.";

type RowsOf = (sheet: Sheet, onMerge?: (first: number, last: number) => void) => AsyncGenerator<CellRow>;

/** Opens one sheet of an .xlsx file. */
export async function openWorkbook(zip: Zip, options: ReadOptions): Promise<CellFile> {
  const { sheets, strings, styles, ...flags } = await findParts(zip);
  const parts = [strings, styles, ...sheets.map(({ entry }) => entry)];
  if (parts.reduce((sum, entry) => sum + (entry?.uncompressedSize ?? 0), 0) > options.mostBytes) {
    throw tooLarge(options.mostBytes);
  }
  const workbook = {
    ...flags,
    keepsZeros: options.findsTable,
    formats: await readStyles(zip, styles),
    strings: await readSharedStrings(zip, strings),
  };
  const rowsOf: RowsOf = async function* ({ entry }, onMerge = () => {}) {
    for await (const batch of savedRows(zip.read(entry), onMerge)) {
      for (const saved of batch) {
        const row = rowOf(saved, workbook);
        if (row.fields.length > 0) yield row;
      }
    }
  };
  const { sheet, head } = await chooseSheet(sheetsAskedFor(sheets, options.sheet), rowsOf, options);
  const others = sheets.filter(({ entry }) => entry !== sheet.entry).map(({ name }) => name);
  const warnings = new Set<string>();
  if (others.length > 0) {
    warnings.add(
      `Only the sheet ${listed([sheet.name])} was read. Other sheets were left out: ${listed(others)}.`,
    );
  }
  const watch = sameHeader(head, warnings, headerTest(head, options, false));

  async function* records({ fromLine, width }: { fromLine: number; width: number }): AsyncGenerator<CellRow> {
    const count = rowCounter(options, width);
    const remarks: Remarks = new Map();
    const onMerge = (first: number, last: number): void => {
      if (last > first && first > fromLine) remark(remarks, REMARKS.merged, first);
    };
    let lastLine = 0;
    for await (const row of rowsOf(sheet, onMerge)) {
      const { fields, line } = row;
      if (line < fromLine) continue;
      count(row);
      if (watch?.numbered?.has(fields[0] ?? "") || !fields.some((field) => /\d/.test(field)))
        watch?.check(row);
      if (fields.length > width) remark(remarks, REMARKS.outside, line);
      if (fields.includes(NO_VALUE)) remark(remarks, REMARKS.noValue, line);
      lastLine = line;
      yield row;
    }
    if (lastLine === LAST_ROW) warnings.add(FULL_SHEET);
    for (const warning of asWarnings(remarks)) warnings.add(warning);
  }
  return { head, records, warnings, isFrom1904: workbook.isFrom1904 };
}

/** One that is named is read even if it is hidden. Excel itself ignores the case of a sheet's name. */
function sheetsAskedFor(sheets: Sheet[], asked: string | undefined): Sheet[] {
  if (asked === undefined) return sheets;
  const plain = (name: string): string => name.normalize("NFC").trim().toLowerCase();
  const sheet =
    sheets.find(({ name }) => name === asked) ?? sheets.find(({ name }) => plain(name) === plain(asked));
  if (sheet) return [{ ...sheet, isHidden: false }];
  throw new BadFile(
    `It has no sheet ${listed([asked])}. Its sheets are ${listed(sheets.map(({ name }) => name))}.`,
  );
}

/** The visible sheet that has the best header, the first of equals, or else the first that has a table or rows. */
async function chooseSheet(
  sheets: Sheet[],
  rowsOf: RowsOf,
  { isHeader = () => true, rateHeader, findsTable }: ReadOptions,
): Promise<{ sheet: Sheet; head: CellFile["head"] }> {
  let best: { sheet: Sheet; head: CellFile["head"]; rating: number } | undefined;
  for (const sheet of sheets.filter(({ isHidden }) => !isHidden)) {
    const top: CellRow[] = [];
    for await (const row of rowsOf(sheet)) if (top.push(row) === HEAD_LINES) break;
    const [first, ...others] = top;
    if (!first) continue;
    const header = top.find(({ fields }) => isHeader(fields));
    const asTable = findsTable ? rateSheet(sheet.name, top) : 0;
    const rating = header ? (rateHeader?.(header.fields) ?? 1) : asTable - 1;
    if (!best || rating > best.rating) best = { sheet, head: [first, ...others], rating };
    if (rating === 1 || (asTable === 1 && !rateHeader)) break;
  }
  if (best) return best;
  const hidden = sheets.filter(({ isHidden }) => isHidden).map(({ name }) => name);
  if (hidden.length === 0) throw new EmptyFile();
  throw new BadFile(
    `No visible sheet has rows, and hidden ones are not read: ${listed(hidden)}. Unhide the table.`,
  );
}

/** It ends with its last cell that is not blank. */
function rowOf({ line, cells }: SavedRow, workbook: Workbook): CellRow {
  const row: CellRow = { line, fields: [], kinds: [] };
  let characters = 0;
  for (const cell of cells) {
    const [text, kind] = cellValue(cell, workbook);
    characters += text.length;
    refuseLongRow(characters, line);
    if (text.trim() === "") continue;
    if (cell.column >= MOST_COLUMNS) {
      throw new BadFile(`Row ${line} has ${cell.column + 1} columns, over the limit of ${MOST_COLUMNS}.`);
    }
    while (row.fields.length < cell.column) {
      row.fields.push("");
      row.kinds.push(KIND.text);
    }
    row.fields.push(text);
    row.kinds.push(kind);
  }
  return row;
}
