/** How a quote is written within quotes: twice, or after a backslash as Spark and MySQL write it. */
export type Escape = "double" | "backslash";

export interface SplitLine {
  fields: string[];
  /** The last field's quote does not close on this line. */
  open: boolean;
}

/** One way to read a line's quotes. Gives nothing if they make no sense that way. */
export type Splitter = (line: string, continued?: boolean) => SplitLine | undefined;

const IN_QUOTES: Record<Escape, string> = {
  double: '[^"]*(?:""[^"]*)*',
  backslash: String.raw`[^"\\]*(?:(?:\\[^]|\\$|"")[^"\\]*)*`,
};

const UNESCAPE: Record<Escape, (text: string) => string> = {
  double: (text) => text.replaceAll('""', '"'),
  backslash: (text) => text.replace(/\\(["\\]|$)|"(")/g, "$1$2"),
};

/**
 * A quote counts only at the start of a field, or with `spaced` after spaces there. A field that goes on after
 * its closing quote, as in `"Fall" in room 3`, is text as it stands. A `continued` line starts within quotes.
 */
export function splitter(separator: string, escaping: Escape, spaced: boolean): Splitter {
  const quote = spaced ? ' *"' : '"';
  const inside = IN_QUOTES[escaping];
  const quoted = `${quote}(${inside})(" *|$)`;
  // A quote between a separator and a letter opens another field, and closes no word.
  const word = String.raw`${quote}${inside}(?<!\\)"(?:(?<![${separator}]")|(?= ))`;
  const field = new RegExp(`(?:${quoted}|((?:${word}|(?!${quote}))[^${separator}]*))([${separator}]|$)`, "y");
  return (text, continued) => {
    const line = continued ? `"${text}` : text;
    const fields: string[] = [];
    field.lastIndex = 0;
    for (let match = field.exec(line); match; match = field.exec(line)) {
      const [, inQuotes = "", closing, plain, next] = match;
      if (continued && fields.length === 0 && plain !== undefined) break;
      fields.push(plain ?? UNESCAPE[escaping](inQuotes));
      if (!next) return { fields, open: closing === "" };
    }
    return undefined;
  };
}

/**
 * The fields of a line whose quotes all stand around whole fields, or doubled within them, and which has no
 * backslash. Every `splitter` reads such a line so, but is slower. Gives nothing for any other line.
 */
export function splitStrictLine(line: string, separator: string): string[] | undefined {
  if (line.includes("\\")) return undefined;
  const fields: string[] = [];
  for (let start = 0, end = -1, quote = line.indexOf('"'); end < line.length; start = end + 1) {
    if (start === quote) {
      let text = "";
      do {
        end = line.indexOf('"', quote + 1) + 1;
        if (end === 0) return undefined;
        text += line.slice(quote + 1, line[end] === '"' ? end : end - 1);
        quote = line.indexOf('"', end);
      } while (quote === end);
      if (end < line.length && line[end] !== separator) return undefined;
      fields.push(text);
    } else {
      end = line.indexOf(separator, start);
      if (end < 0) end = line.length;
      if (quote >= 0 && quote < end) return undefined;
      fields.push(line.slice(start, end));
    }
  }
  return fields;
}

/** A pattern for a field on one line that has just one reading. */
export function anyField(separator: string): string {
  return String.raw`(?:[^${separator}"\n]*|"[^"\\\n]*(?:""[^"\\\n]*)*")`;
}

/** Starts a pattern for a line that is surely a row. A line with no digit may be blank, or a header. */
export const HAS_DIGIT = String.raw`(?=[^\d\n]*\d)`;

/** For writers that put quotes around a field and escape none within it. */
export function carelessSplitter(separator: string): Splitter {
  const field = new RegExp(`(?:"([^]*?)"|(?!")([^${separator}]*))([${separator}]|$)`, "y");
  return (line) => {
    const fields: string[] = [];
    field.lastIndex = 0;
    for (let match = field.exec(line); match; match = field.exec(line)) {
      fields.push(match[1] ?? match[2] ?? "");
      if (!match[3]) return { fields, open: false };
    }
    return undefined;
  };
}

/** The number of fields, less the blank ones that spreadsheets leave at the end. */
export function filledWidth(fields: string[]): number {
  let width = fields.length;
  while (width > 0 && fields[width - 1]?.trim() === "") width--;
  return width;
}

/** Whether there is a field for each of `width` columns, and nothing after them. */
export function fits(fields: string[], width: number): boolean {
  return fields.length === width || (fields.length > width && filledWidth(fields) <= width);
}

/** A field's value, without the spaces around it, and without quotes that those hid from the splitter. */
export function fieldValue(field: string): string {
  const value = field.trim();
  const quoted = value !== field && value.length > 1 && value.startsWith('"') && value.endsWith('"');
  return quoted ? value.slice(1, -1).replaceAll('""', '"').trim() : value;
}
