export type DecimalMark = "." | ",";

/** One thousand and something, or one and a bit. */
const AMBIGUOUS = String.raw`^\D*[1-9]\d{0,2}[.,]\d{3}\D*$`;
/** The last mark of a number, unless it also comes earlier, which makes it a separator of thousands. */
const LAST_MARK = { ".": String.raw`^[^.]*\.\d+\D*$`, ",": String.raw`^[^,]*,\d+\D*$` };

/** SQL for what `text` says of the decimal mark: 1 for a point, -1 for a comma, 0 if it could be either, or null. */
export function markShown(text: string): string {
  return `CASE WHEN contains(${text}, '.') OR contains(${text}, ',') THEN CASE
    WHEN ${text} LIKE '%,_' OR ${text} LIKE '%,__' THEN -1
    WHEN regexp_matches(${text}, '${AMBIGUOUS}') THEN 0
    WHEN regexp_matches(${text}, '${LAST_MARK["."]}') THEN 1
    WHEN regexp_matches(${text}, '${LAST_MARK[","]}') THEN -1 END END`;
}

/** The same for a mark that comes twice, as in 1.234.567, which leaves the other for decimals. */
export function markOfGroups(text: string): string {
  const repeats = (mark: string): string =>
    String.raw`regexp_matches(${text}, '^\D*[1-9]\d{0,2}([${mark}]\d{3}){2,}\D*$')`;
  return `CASE WHEN ${repeats(",")} THEN 1 WHEN ${repeats(".")} THEN -1 END`;
}

/** Beside decimal commas a point parts thousands, as an apostrophe does. */
export function withPoint(text: string, mark: DecimalMark): string {
  return mark === "." ? text : `replace(replace(${text}, '.', ''''), ',', '.')`;
}

/** SQL that reads `text` as a DOUBLE, or null. The second half, with `prepare`, runs only where the first gives null. */
export function parseNumber(
  text: string,
  mark: DecimalMark,
  prepare: (text: string) => string = String,
): string {
  const pointed = withPoint(text, mark);
  // DuckDB's cast passes over underscores, as in its own 1_000.
  return `CASE WHEN NOT contains(${text}, '_')
    THEN coalesce(TRY_CAST(${pointed} AS DOUBLE), TRY_CAST(formatted_digits(${prepare(pointed)}) AS DOUBLE)) END`;
}

/** Numbers as a spreadsheet shows them: $1,234.50, (4.50), 1 234.5, 1,23,456, −3, 3.50-, and an accountant's zero, $ -. */
export const NUMBER_MACROS = String.raw`
  CREATE MACRO plain_signs(text) AS regexp_replace(
    regexp_replace(trim(translate(text, '−–' || chr(9), '-- ')), '^([-+(]?)\pZ*\$\pZ*|\pZ*\$(\)?)$', '\1\2'),
    '^\((.*)\)$|^(.*[.,]\d+)-$', '-\1\2');
  CREATE MACRO valid_number(text) AS
    regexp_extract(text, '^[-+]?([1-9]\d{0,2}([,\pZ''’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3}|\d*)(\.\d*)?$');
  CREATE MACRO formatted_digits(text) AS CASE WHEN regexp_full_match(text, ' *(\$ *-|- *\$) *') THEN '0' WHEN text IS NOT NULL
    THEN regexp_replace(valid_number(plain_signs(text)), '[^-\d.]', '', 'g') END`;
