import { KIND, type Kind } from "../cells.ts";
import { isoText, numberText, timeText } from "./numbers.ts";
import type { Parts } from "./parts.ts";
import type { SavedCell } from "./sheet.ts";
import { type SharedStrings, unescaped } from "./strings.ts";
import type { CellFormat } from "./styles.ts";
import { damaged } from "./xml.ts";

/** What the cells of all sheets refer to. */
export interface Workbook extends Pick<Parts, "isFrom1904" | "isUncomputed"> {
  strings: SharedStrings;
  formats: CellFormat[];
  /** A number whose format gives it leading zeros is a code, and has them. */
  keepsZeros?: boolean;
}

/** Stands for such a cell, and is no number, date or flag. */
export const NO_VALUE = "#FORMULA WITH NO SAVED VALUE";

const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?$/;
const FLAGS = new Map([
  ["0", "FALSE"],
  ["1", "TRUE"],
]);

export function cellValue(cell: SavedCell, workbook: Workbook): [text: string, kind: Kind] {
  if (cell.hasFormula && !isComputed(cell, workbook)) return [NO_VALUE, KIND.error];
  const { type, style, value = "" } = cell;
  if (type === "str" || type === "inlineStr") return [unescaped(value), KIND.text];
  const saved = value.trim();
  if (type === "e") return [saved || "#VALUE!", KIND.error];
  if (saved === "") return ["", KIND.text];
  if (type === "b") return [FLAGS.get(saved) ?? saved.toUpperCase(), KIND.text];
  if (type === "d") return [isoText(saved), KIND.text];
  if (type === "s") {
    const text = /^\d+$/.test(saved) ? workbook.strings(Number(saved)) : undefined;
    if (text === undefined) throw damaged("a cell refers to text that it does not have");
    return [text, KIND.text];
  }
  if (!NUMBER.test(saved)) return [unescaped(saved), KIND.text];
  const format = workbook.formats[style];
  if (typeof format === "number" && workbook.keepsZeros && /^\d+$/.test(saved))
    return [saved.padStart(format, "0"), KIND.text];
  const time = typeof format === "string" && timeText(Number(saved), format, workbook.isFrom1904);
  return time ? [time, KIND.text] : [numberText(saved), KIND.number];
}

/** Libraries compute nothing. openpyxl saves no value, and XlsxWriter saves 0. */
function isComputed({ type, value }: SavedCell, { isUncomputed }: Workbook): boolean {
  if (value === undefined) return false;
  if (value === "") return !isUncomputed && (type === "str" || type === "inlineStr");
  return !(isUncomputed && type === "n" && value === "0");
}
