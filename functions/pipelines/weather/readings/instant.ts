import { readTime } from "../../../formats/times.ts";

const ISO_TIME = /^\d{4}-\d\d-(\d\d)T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[-+]\d\d:?\d\d)?$/;
/** Every month has this day. `Date.parse` takes 30 February for a day in March. */
const SAFE_DAY = 28;
/** Go and .NET write the year 1 for a time that was never set. */
const EARLIEST = Date.UTC(1600, 0);

/** `25-07-01` is in 2025 for some producers, and in 2001 for others. */
const YEAR_AT_EITHER_END = /^\s*\d\d([-/.])(?:0?[1-9]|1[0-2])\1\d\d(?!\d)/;

/** A time with no offset is taken as UTC, never as the host's time. Null unless it can mean one moment only. */
export function instantOf(text: string | null): Date | null {
  const instant = text === null ? null : read(text);
  return instant && instant.getTime() >= EARLIEST ? instant : null;
}

function read(text: string): Date | null {
  const joined = text[10] === " " ? text.replace(" ", "T") : text;
  const iso = ISO_TIME.exec(joined);
  if (iso) {
    const instant = new Date(iso[2] ? joined : `${joined}Z`);
    const day = Number(iso[1]);
    const exists = day <= SAFE_DAY || new Date(text.slice(0, 10)).getUTCDate() === day;
    if (exists && !Number.isNaN(instant.getTime())) return instant;
  }
  if (YEAR_AT_EITHER_END.test(text)) return null;
  const time = readTime(text, "day-first");
  if (time?.micros === undefined || time.form === "serial") return null;
  if (time.numeric && Number(readTime(text, "month-first")?.day) !== Number(time.day)) return null;
  return new Date(Number(time.day) + Math.floor(time.micros / 1000) - (time.offset ?? 0) * 60_000);
}
