import { readTime } from "../../../formats/times.ts";
import { numberOf, textOf } from "./fields.ts";
import { type Entry, given, type Sheet } from "./sheet.ts";

const ISO_TIME = /^\d{4}-\d\d-(\d\d)T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[-+]\d\d:?\d\d)?$/;
const LOCAL_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d?:\d\d)(:\d\d)?$/;
const CLOCK_ALONE = /^\d\d?:\d\d/;
/** Every month has this day. `Date.parse` takes 30 February for a day in March. */
const SAFE_DAY = 28;
/** As seconds this is the year 5138, as milliseconds 1973. */
const FIRST_IN_MILLISECONDS = 1e11;
/** As milliseconds this is the year 2286. Larger numbers are finer, or a date's digits. */
const FIRST_TOO_LARGE = 1e13;
/** These are the producer's own, whatever offset the answer that it wraps has. */
const OWN_TIMES = ["timestamp", "eventtime"];

/** A time with no offset is taken as UTC, never as the host's time. Null unless it can mean one moment only. */
export function instantOf(text: string | null): Date | null {
  if (text === null) return null;
  const joined = text[10] === " " ? text.replace(" ", "T") : text;
  const iso = ISO_TIME.exec(joined);
  if (iso) {
    const instant = new Date(iso[2] ? joined : `${joined}Z`);
    const day = Number(iso[1]);
    const exists = day <= SAFE_DAY || new Date(text.slice(0, 10)).getUTCDate() === day;
    if (exists && !Number.isNaN(instant.getTime())) return instant;
  }
  const read = readTime(text, "day-first");
  if (read?.micros === undefined || read.form === "serial") return null;
  if (read.numeric && Number(readTime(text, "month-first")?.day) !== Number(read.day)) return null;
  return new Date(Number(read.day) + Math.floor(read.micros / 1000) - (read.offset ?? 0) * 60_000);
}

/** The first of its times that can be read, or else the first. Text stays as it is, but a local time gains its offset. */
export function timeOf(sheet: Sheet): { time: string | null; isRead: boolean } {
  const { values } = sheet;
  let unread: string | null = null;
  for (const name of ["time", "localTime", "date"] as const) {
    for (const entry of values.get(name) ?? []) {
      const time = name === "localTime" ? inZone(sheet, entry) : asWritten(sheet, entry);
      if (instantOf(time)) return { time, isRead: true };
      unread ??= time;
    }
  }
  return { time: unread, isRead: false };
}

function asWritten(sheet: Sheet, { role, value }: Entry): string | null {
  if (typeof value === "number") return fromEpoch(value);
  const [text, date] = [textOf(value), textOf(given(sheet, "date"))];
  if (text === null) return null;
  const whole = date && CLOCK_ALONE.test(text) ? `${date} ${text}` : text;
  const offset = OWN_TIMES.includes(role.spelling) ? null : numberOf(given(sheet, "utcOffset"));
  return (offset !== null && withOffset(whole, offset)) || whole;
}

function fromEpoch(time: number): string | null {
  if (Math.abs(time) >= FIRST_TOO_LARGE) return instantOf(String(time))?.toISOString() ?? String(time);
  return new Date(Math.abs(time) < FIRST_IN_MILLISECONDS ? time * 1000 : time).toJSON();
}

/** Undefined unless `text` is a time with no offset. */
function withOffset(text: string, seconds: number): string | undefined {
  const [, day, minute, second = ":00"] = LOCAL_TIME.exec(text) ?? [];
  if (!minute) return undefined;
  const hoursAndMinutes = new Date(Math.abs(seconds) * 1000).toISOString().slice(11, 16);
  return `${day}T${minute.padStart(5, "0")}${second}${seconds < 0 ? "-" : "+"}${hoursAndMinutes}`;
}

/** A time that is known to be local is of no use without its zone. */
function inZone(sheet: Sheet, { value }: Entry): string | null {
  const [text, zone] = [textOf(value), textOf(given(sheet, "timezone"))];
  if (typeof value === "number") return fromEpoch(value);
  if (text === null || !LOCAL_TIME.test(text)) return text;
  const asIfUtc = Number(instantOf(text));
  try {
    const format = new Intl.DateTimeFormat("en", { timeZone: zone ?? "", timeZoneName: "longOffset" });
    const offsetAt = (instant: number): number => {
      const [, sign, hours = 0, minutes = 0] = /GMT([-+])(\d\d):(\d\d)/.exec(format.format(instant)) ?? [];
      return (sign === "-" ? -60 : 60) * (Number(hours) * 60 + Number(minutes));
    };
    // Twice, since the clocks may change between the guess and the moment.
    return withOffset(text, offsetAt(asIfUtc - offsetAt(asIfUtc) * 1000)) ?? null;
  } catch {
    return `${text} in an unknown zone`;
  }
}
