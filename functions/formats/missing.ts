/** What spreadsheets, pandas, R and databases write for a missing value. In a column of text, they are text. */
// biome-ignore format: one list
export const MISSING = ["", "NAN", "-NAN", "NAT", "NA", "N/A", "#N/A", "#NV", "#N/D", "<NA>", "NONE", "NULL", "\\N"];

/** These may also mean a zero or a fault, so they are null only where a column names them, or with a warning. */
// biome-ignore format: a line per kind
export const PLACEHOLDERS = [
  "-", "--", "---", "–", "—", ".", "..", "...", "…", ":", "?", "*", "**", "***", "****",
  "N.A.", "N.A", "N/D", "N.D.", "(NULL)",
  "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
];
