import { BadFile } from "../../errors.ts";

export type DecimalMark = "." | ",";

/** One thousand and something, or one and a bit. */
const AMBIGUOUS = /^\D*[1-9]\d{0,2}[.,]\d{3}\D*$/;
/** The last mark of a number, unless it also comes earlier, which makes it a separator of thousands. */
const LAST_MARK = /^[^.]*(\.)\d+\D*$|^[^,]*(,)\d+\D*$/;

/** The decimal mark that most of these numbers show, if any does. */
export function markShown(numbers: string[]): DecimalMark | undefined {
  let lead = 0;
  for (const number of numbers) {
    const [, point, comma] = (!AMBIGUOUS.test(number) && LAST_MARK.exec(number)) || [];
    if (point) lead++;
    if (comma) lead--;
  }
  if (lead === 0) return undefined;
  return lead > 0 ? "." : ",";
}

/** A column's own numbers decide, and else the file's: a spreadsheet may have converted only some columns. */
export function decimalMark(name: string, numbers: string[], fileMark: DecimalMark | undefined): DecimalMark {
  const mark = markShown(numbers) ?? fileMark;
  const doubtful = numbers.find((number) => number.includes(",") && AMBIGUOUS.test(number));
  if (mark || !doubtful) return mark ?? ".";
  throw new BadFile(
    `${JSON.stringify(doubtful)} in ${name} is ambiguous: no number shows whether a comma marks decimals or ` +
      "thousands. Save the file with decimal points and without thousands separators.",
  );
}

/** SQL that reads `text` as a DOUBLE, or null. The second half runs only where the first gives null. */
export function parseNumber(text: string, mark: DecimalMark): string {
  // Beside decimal commas a point parts thousands, as an apostrophe does.
  const pointed = mark === "." ? text : `replace(replace(${text}, '.', ''''), ',', '.')`;
  return `coalesce(TRY_CAST(${pointed} AS DOUBLE), formatted_number(${pointed}))`;
}

/** Numbers as a spreadsheet shows them: $1,234.50, (4.50), 1 234.5, −3. */
export const NUMBER_MACROS = String.raw`
  CREATE MACRO plain_signs(text) AS
    regexp_replace(trim(regexp_replace(replace(text, '−', '-'), '\pZ?\$\pZ?', '')), '^\((.*)\)$', '-\1');
  CREATE MACRO valid_number(text) AS
    regexp_extract(text, '^[-+]?([1-9]\d{0,2}([,\pZ''’]\d{3})+|\d*)(\.\d*)?$');
  CREATE MACRO formatted_number(text) AS CASE WHEN text IS NOT NULL
    THEN TRY_CAST(regexp_replace(valid_number(plain_signs(text)), '[^-\d.]', '', 'g') AS DOUBLE) END`;
