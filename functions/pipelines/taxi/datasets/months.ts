import { CLEANED, REJECTED } from "../../../bucket/keys.ts";
import { BadFile } from "../../../errors.ts";
import { columnFor, type Dataset } from "./dataset.ts";
import { type MonthFile, parseMonthFile, RAW } from "./keys.ts";

export interface TaxiMonth {
  dataset: Dataset;
  /** `YYYY-MM` */
  month: string;
}

export function parseMonthKey(key: string): TaxiMonth | undefined {
  const file = parseMonthFile(key);
  return file && { dataset: file.dataset, month: file.month };
}

export function monthOf(key: string): MonthFile {
  const month = parseMonthFile(key);
  if (!month) throw new BadFile(`${key} is not named as a taxi month.`);
  return month;
}

/** `yellow_tripdata_2025-01` */
export function monthName({ dataset, month }: TaxiMonth): string {
  return `${dataset.name}_tripdata_${month}`;
}

export function monthKey(month: TaxiMonth): string {
  return `${RAW}${monthName(month)}.parquet`;
}

/** One object, so that replacing a month is atomic. */
export function cleanedKey(month: TaxiMonth): string {
  return `${CLEANED}${monthName(month)}/part-0.parquet`;
}

export function rejectedKey(month: TaxiMonth, step: string): string {
  return `${REJECTED}${monthName(month)}/${step}.parquet`;
}

export function addMonths(month: string, count: number): string {
  const date = new Date(`${month}-01T00:00:00Z`);
  date.setUTCMonth(date.getUTCMonth() + count);
  return date.toISOString().slice(0, 7);
}

/** Both ends included. */
export function monthsBetween(start: string, end: string): string[] {
  const months: string[] = [];
  for (let month = start; month <= end; month = addMonths(month, 1)) months.push(month);
  return months;
}

/** SQL for a trip whose pickup lies in `month`. */
export function inMonth({ dataset, month }: TaxiMonth): string {
  const pickup = columnFor(dataset, "pickup").name;
  return `${pickup} >= TIMESTAMP '${month}-01' AND ${pickup} < TIMESTAMP '${addMonths(month, 1)}-01'`;
}

/** The key for a file that is of `month`, or for a piece that was split from it. `parseMonthFile` reads it back. */
export function givenKey(month: TaxiMonth, origin: string, isPiece: boolean): string {
  return `${RAW}${monthName(month)}.${isPiece ? `split.${origin}.parquet` : `from.${origin}`}`;
}
