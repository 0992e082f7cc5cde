/** Tells the notes below a table from its last rows, which may have only one cell too. */
import type { Row } from "../rows.ts";
import { columnsOfValues, isValue, type Outline, outlinesOf } from "./outline.ts";

/** Footnotes are looked for among this many rows at the end, blank ones aside. */
export const TAIL_ROWS = 200;

const SIGN = /^(?:(?:#+|\/\/|\(\w\)|\[\w\]|\w[)/])\s+\S|[*†‡©¹²³⁴⁵⁶⁷⁸⁹]+\s*\p{L}|[-_=*`]{3,}$)/u;
const HEADING =
  /^(?:(?:foot)?notes?|notas?|sources?|quellen?|fuentes?|fontes?|bron|anmerkung(?:en)?|legende?|copyright|disclaimer|(?:last )?updated|stand)\s*(?:\(s\))?\s*(?::|$)/i;
const SENTENCE_WORDS = 5;
const TOTAL =
  /^(?:(?:grand|overall)\s+)?(?:totals?|totale|totaal|totaux|summe|gesamt(?:summe)?|insgesamt|solde|saldo|(?:closing|ending) balance)\b/i;

interface Table {
  /** Its first rows, below the header. */
  top: Row[];
  width: number;
  isCsv: boolean;
}

/** `tail` is the table's last rows, and the footnotes are the last of those. */
export function findFootnotes(tail: Row[], { top, width, isCsv }: Table): Row[] {
  if (width < 2) return [];
  const isShort = ({ fields }: Outline): boolean => isCsv && fields.length < width;
  const rows = outlinesOf(tail, isCsv);
  const earlier = outlinesOf(top, isCsv).filter(({ line }) => line < (tail[0]?.line ?? 0));
  const full = [...earlier, ...rows].filter((row) => row.filled > 1 && !isShort(row));
  const valueColumns = columnsOfValues(full.filter((row) => row.hasValues));
  const isSparse = (row: Outline): boolean => {
    const isPair =
      row.filled === 2 && width > 2 && !valueColumns.some((at) => at > 0 && isValue(row.looks[at]));
    return row.filled === 1 || isShort(row) || isPair || (isNote(row.label) && !row.hasValues);
  };
  // Among dates or ids, such a label shows that its row is none of them.
  const isFooter = (row: Outline): boolean =>
    isTotal(row) &&
    columnsOfValues(full.filter(({ line }) => line < row.line)).includes(row.looks.indexOf("word"));
  const sparse = rows.slice(rows.findLastIndex((row) => !isSparse(row) && !isFooter(row)) + 1);
  const first = sparse.findIndex(
    (row) =>
      isFooter(row) ||
      opensFootnotes(
        row,
        isShort(row),
        full.filter(({ line }) => line < row.line),
      ),
  );
  return first < 0 ? [] : tail.slice(first - sparse.length);
}

/** Whether a row of few cells is unlike the `data` above it. `isShort` means that it lacks their separators too. */
function opensFootnotes(row: Outline, isShort: boolean, data: Outline[]): boolean {
  if (data.length === 0) return false;
  if (isNote(row.label)) return !data.some(({ label }) => isNote(label));
  const column = row.looks.findIndex((look) => look !== "blank");
  const text = row.fields.join(" ").trim();
  const standsApart = row.isAfterGap && !data.some(({ isAfterGap }) => isAfterGap);
  if (standsApart && /\p{L}/u.test(text) && (wordsIn(text) > 2 || isShort || text.includes(":"))) return true;
  if (row.looks[column] !== "word" || (row.filled > 1 && !isShort)) return false;
  if (columnsOfValues(data).includes(column)) return /\p{L}{5}|\p{L}\s\S|\S\s\p{L}/u.test(row.label);

  const cells = data.map(({ fields }) => fields[column]?.trim() ?? "");
  if (4 * cells.filter((cell) => wordsIn(cell) >= SENTENCE_WORDS).length > cells.length) return false;
  const isSentence = wordsIn(text) >= (/[.:]/.test(text) ? SENTENCE_WORDS : 2 * SENTENCE_WORDS);
  if (isShort) return isSentence || /^[^:]+: \S/.test(text);
  // With all its separators and no gap, it is a row unless it is far longer than any.
  return wordsIn(text) >= 2 * SENTENCE_WORDS && cells.every((cell) => 2 * cell.length < text.length);
}

function wordsIn(text: string): number {
  return text.split(/\s+/).length;
}

function isNote(label: string): boolean {
  return SIGN.test(label) || HEADING.test(label);
}

/** Such a row doubles every sum. */
export function isTotal({ fields }: Row): boolean {
  return TOTAL.test(fields.find((field) => field.trim())?.trim() ?? "");
}
