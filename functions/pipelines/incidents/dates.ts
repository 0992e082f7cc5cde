import type { DateOrder } from "../../formats/date-order.ts";
import { readTime } from "../../formats/times.ts";

export interface IncidentDate {
  /** Midnight UTC of the day as written. A time zone in the text moves nothing. */
  day: Date;
  /** `HH:MM:SS`, if a time is given. */
  time: string | null;
  /** The numbers of a date such as 3/4/2022, whose reading depends on the file's order. */
  numeric?: string;
  /** It was written as a spreadsheet's count of days. */
  serial?: true;
  /** It was written as a Unix time, so the day and the time are those of UTC. */
  unix?: true;
  /** Only the year was written, and `day` is no more than its first. */
  yearOnly?: true;
}

/** A year outside these is a slip of the hand, or a database's stand-in for "none". */
const FIRST_YEAR = 1901;
const LAST_YEAR = 2199;

const MARKS = { date: {}, serial: { serial: true }, unix: { unix: true }, year: { yearOnly: true } } as const;

/** Undefined unless `text` is a date that exists, or a year. `order` settles only what could be either. */
export function readDate(text: string, order: DateOrder): IncidentDate | undefined {
  const written = readTime(text, order);
  const year = written?.day.getUTCFullYear() ?? 0;
  if (!written || year < FIRST_YEAR || year > LAST_YEAR) return undefined;
  const { day, micros, numeric, form } = written;
  const time = micros === undefined ? null : new Date(micros / 1000).toISOString().slice(11, 19);
  return { day, time, ...(numeric && { numeric }), ...MARKS[form] };
}
