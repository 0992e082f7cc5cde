/** The largest real month has 16M rows. */
export const MOST_ROWS = 100_000_000;

/** The largest real month has 2.7 GB as CSV. With its numbered copy, this much still fits Lambda's disk. */
export const MOST_UNPACKED_BYTES = 4 * 1024 ** 3;

/** Real months have a few. This many mean that the header does not describe the file. */
export const MOST_MALFORMED_LINES = 1_000_000;

/** What a caller allows a file of any format. */
export interface Limits {
  /** Once unpacked. */
  mostBytes: number;
  mostRows: number;
}

export const LIMITS: Limits = { mostBytes: MOST_UNPACKED_BYTES, mostRows: MOST_ROWS };
