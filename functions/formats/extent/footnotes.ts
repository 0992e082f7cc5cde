/** Tells the notes below a table from its last rows, which may have only one cell too. */
import type { Row } from "../rows.ts";
import { columnsOfValues, isValue, type Outline, outlinesOf } from "./outline.ts";

/** Footnotes are looked for among this many rows at the end, blank ones aside. */
export const TAIL_ROWS = 200;

const SIGN = /^(?:(?:#+|\/\/|\(\w\)|\[\w\]|\w[)/])\s+\S|[*†‡©¹²³⁴⁵⁶⁷⁸⁹]+\s*\p{L}|[-_=*]{4,}$)/u;
const HEADING =
  /^(?:(?:foot)?notes?|notas?|sources?|quellen?|fuentes?|fontes?|bron|anmerkung(?:en)?|legende?|copyright|disclaimer)\s*(?:\(s\))?\s*(?::|$)/i;
const SENTENCE_WORDS = 5;
const TOTAL =
  /^(?:(?:grand|overall)\s+)?(?:totals?|totale|totaal|totaux|summe|gesamt(?:summe)?|insgesamt)\b/i;

interface Table {
  /** Its first rows, below the header. */
  top: Row[];
  width: number;
  isCsv: boolean;
}

/** `tail` is the table's last rows, and the footnotes are the last of those. */
export function findFootnotes(tail: Row[], { top, width, isCsv }: Table): Row[] {
  const isShort = ({ fields }: Outline): boolean => isCsv && fields.length < width;
  const rows = outlinesOf(tail, isCsv);
  const known = outlinesOf(top, isCsv);
  const body = [...known, ...rows].filter((row) => row.filled > 1 && !isShort(row) && !isNote(row.label));
  if (width < 2 || body.length === 0) return [];
  const valueColumns = columnsOfValues(body);
  const isSparse = (row: Outline): boolean => {
    const fitsColumns = valueColumns.some((at) => isValue(row.looks[at]) && at > 0);
    const isPair = row.filled === 2 && width > 2 && !fitsColumns;
    return row.filled === 1 || isShort(row) || isPair || (isNote(row.label) && !row.hasValues);
  };
  const data = body.filter((row) => !isSparse(row));
  const hasGaps = data.filter(({ isAfterGap }) => isAfterGap).length > 1;

  const isFirstNote = (row: Outline): boolean => {
    const column = row.looks.findIndex((look) => look !== "blank");
    const cells = data.map(({ fields }) => fields[column]?.trim() ?? "");
    const text = isShort(row) ? row.fields.join(" ") : row.label;
    const words = text.split(/\s+/).length;
    if (isNote(row.label)) return !data.some(({ label }) => isNote(label)) || row.filled === 1;
    if (row.looks[column] !== "word" && !(row.filled === 2 && row.isAfterGap && !hasGaps)) return false;
    if (
      row.isAfterGap &&
      !hasGaps &&
      (words > 2 ||
        isShort(row) ||
        /:/.test(text) ||
        (row.filled === 2 && /\s\S+\s/.test(row.fields.join(""))))
    )
      return true;
    if (row.filled > 1 && !isShort(row)) return false;
    if (valueColumns.includes(column)) return /\p{L}{5}|\p{L}\s\S|\S\s\p{L}/u.test(row.label);
    const isLonger = cells.every((cell) => cell.length < text.length);
    const isProseColumn =
      cells.filter((cell) => cell.split(/\s+/).length >= SENTENCE_WORDS).length * 4 > cells.length;
    const isSentence =
      words >= SENTENCE_WORDS && isLonger && (/[.:]/.test(text) || words >= 2 * SENTENCE_WORDS);
    return (
      !isProseColumn && (isSentence || (/^[^:]+: \S/.test(text) && !cells.some((cell) => cell.includes(":"))))
    );
  };
  const sparse = rows.slice(rows.findLastIndex((row) => !isSparse(row)) + 1);
  const first = sparse.findIndex(isFirstNote);
  return first < 0 || data.length === 0 ? [] : tail.slice(first - sparse.length);
}

function isNote(label: string): boolean {
  return SIGN.test(label) || HEADING.test(label);
}

/** Such a row is kept, as subtotals are, but it doubles every sum. */
export function isTotal({ fields }: Row): boolean {
  return TOTAL.test(fields.find((field) => field.trim())?.trim() ?? "");
}
