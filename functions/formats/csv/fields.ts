import { filledWidth } from "./records.ts";

/** How the lines of a CSV file divide. */
export interface Header {
  separator: string;
  names: string[];
  /** From 1. */
  line: number;
}

const QUOTED = '"[^"]*(?:""[^"]*)*"';

/** Matches, at its `lastIndex`, a record with exactly the header's fields, up to any empty ones after them. */
export function soundRecord({ separator, names }: Header): RegExp {
  const field = `(?:[^${separator}"\\n]*|${QUOTED})`;
  const fields = names.map(() => field).join(`[${separator}]`);
  const blank = `(?:[${separator}\\t ]|"")*\\n`;
  return new RegExp(`(?!${blank})${fields}(?=[${separator}]*\\n)`, "y");
}

/** The fields of one line, or nothing if a quote in it does not close where a field ends. */
export function splitLine(line: string, separator: string): string[] | undefined {
  if (!line.includes('"')) return line.split(separator);
  const field = new RegExp(`(?: *(${QUOTED}) *|(?! *")([^${separator}]*))([${separator}]|$)`, "y");
  const fields: string[] = [];
  for (let match = field.exec(line); match; match = field.exec(line)) {
    const [, quoted, plain = "", next] = match;
    fields.push(quoted ? quoted.slice(1, -1).replaceAll('""', '"') : plain);
    if (!next) return fields;
  }
  return undefined;
}

/** Why these fields are no record under the header, if they are not. */
export function faultOf(fields: string[] | undefined, { names }: Header): string | undefined {
  if (!fields) return "has a stray quote";
  if (fields.length >= names.length && filledWidth(fields) <= names.length) return undefined;
  return `has ${fields.length} field${fields.length === 1 ? "" : "s"} where the header has ${names.length}`;
}

export function quoteField(text: string): string {
  return text && `"${text.replaceAll('"', '""')}"`;
}
