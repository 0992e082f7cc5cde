import { DAY_MS } from "../units.ts";
import type { DateOrder } from "./date-order.ts";

export interface IncidentDate {
  /** Midnight UTC of the day as written. A time zone in the text moves nothing. */
  day: Date;
  /** `HH:MM:SS`, if a time is given. */
  time: string | null;
  /** The numbers of a date such as 3/4/2022, whose reading depends on the file's order. */
  numeric?: string;
  /** It was written as a spreadsheet's count of days. */
  serial?: true;
}

const MONTHS = [
  "january janvier jan janv",
  "february fevrier feb fev fevr",
  "march mars mar",
  "april avril apr avr",
  "may mai",
  "june juin jun",
  "july juillet jul juil juill",
  "august aout aug aou",
  "september septembre sep sept",
  "october octobre oct",
  "november novembre nov",
  "december decembre dec",
];
const MONTH_BY_NAME = new Map(
  MONTHS.flatMap((names, index) => names.split(" ").map((name) => [name, index + 1] as const)),
);

/** Longer than "Wednesday, September 30th, 2024 at 11:45:00.000000 PM +02:00". */
const LONGEST_DATE = 80;
/** A year outside these is a slip of the hand, or a database's stand-in for "none". */
const FIRST_YEAR = 1901;
const LAST_YEAR = 2199;
/** As in POSIX: 68 is 2068, and 69 is 1969. */
const CENTURY_PIVOT = 69;
const SPREADSHEET_EPOCH = Date.UTC(1899, 11, 30);

/** From 1982 to 2064. Other numbers are more likely to be something else. */
const SERIAL = /^[345]\d{4}(?:[.,]\d+)?$/;
/** 23:45:00.5, 9h05, 23 h 45 min 00 s, or the 9 of "9 pm". */
const CLOCK = /(\d\d?)(?:(?::| ?h ?)(\d\d)(?:(?::| min )(\d\d)(?:[.,]\d+| s)?)?| ?h|(?= ?[ap]\.?m))/;
const HALF_DAY = /(?: ?([ap])\.?m\.?)?/;
const ZONE = /(?: ?(?:z|utc|gmt|[cemp][sd]t|ces?t))?(?: ?[+-]\d\d?(?::?\d\d)?)?/;
const TIME = new RegExp(`(?:t|,? (?:at |a |- )?)${CLOCK.source}${HALF_DAY.source}${ZONE.source}$`);
/** "mar" is mardi only where a month follows; otherwise it is March. */
const WEEKDAY =
  /^(?:le )?(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|(?:lun|jeu)(?:di)?|mardi|mer(?:credi)?|ven(?:dredi)?|sam(?:edi)?|dim(?:anche)?|mar(?=\.? \d\S* [a-z])|le)\b[., ]+/;

/** Undefined unless `text` is a whole date that exists. `order` settles only what could be either. */
export function readDate(text: string, order: DateOrder): IncidentDate | undefined {
  if (text.length > LONGEST_DATE) return undefined;
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").replace(/\s+/g, " ").trim().toLowerCase();
  if (SERIAL.test(plain)) return readSerial(Number(plain.replace(",", ".")));
  const clock = TIME.exec(plain);
  const time = clock ? readTime(clock) : null;
  const date = readDay(plain.slice(0, clock?.index).replace(WEEKDAY, ""), order);
  return date && time !== undefined ? { ...date, time } : undefined;
}

function readSerial(days: number): IncidentDate {
  const moment = SPREADSHEET_EPOCH + Math.round((days * DAY_MS) / 1000) * 1000;
  const time = moment % DAY_MS === 0 ? null : new Date(moment).toISOString().slice(11, 19);
  return { day: new Date(moment - (moment % DAY_MS)), time, serial: true };
}

function readTime([, hours, minutes = "00", seconds = "00", half]: RegExpExecArray): string | undefined {
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === "p" ? 12 : 0) : Number(hours);
  return `${String(hour).padStart(2, "0")}:${minutes}:${seconds}`;
}

function readDay(text: string, order: DateOrder): Omit<IncidentDate, "time"> | undefined {
  const parts = text
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")
    .replace(/^(\d\d?)([a-z]{3,9})(\d+)$/, "$1-$2-$3")
    .replace(/(?<=\d)(?:st|nd|rd|th|er)\b(?: of)?/, "")
    .split(/[/., -]+/);
  if (parts.length !== 3) return undefined;
  const [first = "", second = "", third = ""] = parts;
  if (/^\d{4}$/.test(first)) return calendarDay(first, second, third);
  if (MONTH_BY_NAME.has(first)) return calendarDay(third, first, second);
  if (MONTH_BY_NAME.has(second)) return calendarDay(third, second, first);
  const dayFirst = Number(first) > 12 || (Number(second) <= 12 && order === "day-first");
  const date = dayFirst ? calendarDay(third, second, first) : calendarDay(third, first, second);
  return date && { ...date, numeric: parts.join("/") };
}

function calendarDay(yearText: string, monthText: string, dayText: string): { day: Date } | undefined {
  if (!/^(?:\d\d){1,2}$/.test(yearText) || !/^\d\d?$/.test(dayText)) return undefined;
  const month = /^\d\d?$/.test(monthText) ? Number(monthText) : MONTH_BY_NAME.get(monthText);
  const century = Number(yearText) < CENTURY_PIVOT ? 2000 : 1900;
  const year = Number(yearText) + (yearText.length === 2 ? century : 0);
  if (!month || year < FIRST_YEAR || year > LAST_YEAR) return undefined;
  const day = new Date(Date.UTC(year, month - 1, Number(dayText)));
  return day.getUTCMonth() === month - 1 ? { day } : undefined;
}
