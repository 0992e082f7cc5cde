/** The largest real month has 16M rows. */
export const MOST_ROWS = 100_000_000;

/** The largest real month has 2.7 GB as CSV. With its numbered copy, this much still fits Lambda's disk. */
export const MOST_UNPACKED_BYTES = 4 * 1024 ** 3;

/** Real months have a few. This many mean that the header does not describe the file. */
export const MOST_MALFORMED_LINES = 1_000_000;

/** With the line breaks in its cells. Real rows have a few hundred; far more is no table at all. */
export const MOST_RECORD_CHARACTERS = 1024 * 1024;

/** The widest real file has about 25. */
export const MOST_COLUMNS = 1000;

/** The separator and the header are looked for in this many lines at the top, blank ones aside. */
export const HEAD_LINES = 50;

/** Enough to show which questions a file is likely to raise. They answer none. */
export const FIRST_ROWS = 4096;

/** Enough to keep the whole of a real line in its rejected row. */
export const LONGEST_SHOWN = 500;

/** A gzipped table in a zip has two. Some zips hold themselves without end. */
export const MOST_LAYERS = 3;

/** A workbook has a few for each sheet and picture. */
export const MOST_ZIP_ENTRIES = 10_000;

/** What a caller allows a file of any format. */
export interface Limits {
  /** Once unpacked. */
  mostBytes: number;
  mostRows: number;
}

export const LIMITS: Limits = { mostBytes: MOST_UNPACKED_BYTES, mostRows: MOST_ROWS };
