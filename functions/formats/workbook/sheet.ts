/** Reads a sheet's XML. Its declared dimension is often wrong, and is not looked at. */
import { BadFile } from "../../errors.ts";
import { MOST_RECORD_CHARACTERS } from "../limits.ts";
import { LAST_COLUMN } from "./limits.ts";
import { isShownText } from "./strings.ts";
import { damaged, scanXml, type XmlVisitor } from "./xml.ts";

/** A cell as it is saved. */
export interface SavedCell {
  /** From 0. */
  column: number;
  type: string;
  style: number;
  value?: string;
  hasFormula: boolean;
}

export interface SavedRow {
  line: number;
  /** Those with a value or a formula, from left to right. */
  cells: SavedCell[];
}

/** Gives the rows that have cells. `onMerge` is told the first and last row of each merged range, after them all. */
export async function* savedRows(
  bytes: AsyncIterable<Buffer>,
  onMerge: (firstLine: number, lastLine: number) => void,
): AsyncGenerator<SavedRow[]> {
  const ready: SavedRow[] = [];
  let row: SavedRow = { line: 0, cells: [] };
  let cell: SavedCell | undefined;
  let column = -1;
  let characters = 0;
  let isValue = false;
  const visitor: XmlVisitor = {
    open(name, attributes, parent) {
      isValue = false;
      if (name === "c" && parent === "row") {
        const { r, t = "n", s } = attributes;
        const next = r ? columnOf(r) : column + 1;
        if (next <= column) throw damaged(`the cells of row ${row.line} are out of order`);
        if (next >= LAST_COLUMN) throw damaged(`row ${row.line} is over the limit of ${LAST_COLUMN} cells`);
        column = next;
        cell = { column, type: t, style: Number(s ?? 0), value: undefined, hasFormula: false };
      } else if (cell) {
        cell.hasFormula ||= name === "f";
        // An inline string may have its text as a value too.
        if (name === "is") cell.value = "";
        isValue = name === "v" ? !cell.value : isShownText(name, parent);
        if (isValue) cell.value ??= "";
      } else if (name === "row" && parent === "sheetData") {
        const line = Number(attributes.r ?? row.line + 1);
        if (!(line > row.line && line === (line | 0)))
          throw damaged(`the rows after ${row.line} are out of order`);
        [row, column, characters] = [{ line, cells: [] }, -1, 0];
      } else if (name === "mergeCell") {
        const [first = 0, last = 0] = attributes.ref?.match(/\d+/g)?.map(Number) ?? [];
        onMerge(first, last);
      }
    },
    text(text) {
      if (!cell || !isValue) return;
      cell.value += text;
      characters += text.length;
      refuseLongRow(characters, row.line);
    },
    close(name) {
      isValue = false;
      if (name === "c") {
        if (cell && (cell.value || cell.hasFormula || cell.type === "e")) row.cells.push(cell);
        cell = undefined;
      } else if (name === "row" && row.cells.length > 0) {
        ready.push(row);
        row = { line: row.line, cells: [] };
      }
    },
  };
  for await (const _ of scanXml(bytes, visitor)) yield ready.splice(0);
}

export function refuseLongRow(characters: number, line: number): void {
  if (characters <= MOST_RECORD_CHARACTERS) return;
  throw new BadFile(
    `Row ${line} is longer than the limit of ${MOST_RECORD_CHARACTERS} characters. Shorten its cells.`,
  );
}

/** `AB12` gives 27. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++)
    column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}
