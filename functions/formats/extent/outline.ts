/** A rough look at a row, by which to tell a table from what stands around it. It decides no column's type. */
import { MISSING, PLACEHOLDERS } from "../missing.ts";
import type { Row } from "../rows.ts";
import { readTime } from "../times.ts";

type Look = "blank" | "missing" | "year" | "number" | "date" | "word";

export interface Outline extends Row {
  looks: Look[];
  /** How many of its cells are not blank. */
  filled: number;
  /** Up to its last such cell. */
  width: number;
  /** The first such cell. */
  label: string;
  hasValues: boolean;
  /** There is a blank line above it. */
  isAfterGap: boolean;
}

const NUMBER = /^[-+−(\s\p{Sc}]*[.,]?\d[\d.,'’\s]*(?:e[-+]?\d+)?[-)%\s\p{Sc}]*$/iu;
const LONGEST_VALUE = 80;

function lookOf(field: string): Look {
  const text = field.trim();
  if (text === "") return "blank";
  if (text.length > LONGEST_VALUE) return "word";
  if (!/\d/.test(text))
    return [...MISSING, ...PLACEHOLDERS].includes(text.toUpperCase()) ? "missing" : "word";
  if (/^(?:1[789]|2[01])\d\d$/.test(text)) return "year";
  if (!/^\d+$/.test(text) && readTime(text, "day-first")?.form === "date") return "date";
  return NUMBER.test(text) ? "number" : "word";
}

export function isValue(look: Look | undefined): boolean {
  return look === "year" || look === "number" || look === "date";
}

/** `rows` follow each other in the file, but for blank lines. */
export function outlinesOf(rows: Row[], countsLines: boolean): Outline[] {
  return rows.map(({ fields, line }, at) => {
    const looks = fields.map(lookOf);
    const before = rows[at - 1];
    const lines = before && countsLines ? before.fields.join("").split("\n").length : 1;
    return {
      fields,
      line,
      looks,
      filled: looks.filter((look) => look !== "blank").length,
      width: looks.findLastIndex((look) => look !== "blank") + 1,
      label: fields.find((field) => field.trim())?.trim() ?? "",
      hasValues: looks.some(isValue),
      isAfterGap: before !== undefined && line > before.line + lines,
    };
  });
}

/** The positions of the columns that hold numbers or dates, with at most a few words among them. */
export function columnsOfValues(rows: Outline[]): number[] {
  const leads: number[] = [];
  for (const { looks } of rows) {
    for (const [at, look] of looks.entries())
      leads[at] = (leads[at] ?? 0) + (isValue(look) ? 1 : look === "word" ? -3 : 0);
  }
  return leads.flatMap((lead, at) => (lead > 0 ? at : []));
}
