import { DAY_MS } from "../units.ts";

export interface Clock {
  /** The text without its time of day. */
  rest: string;
  /** Since midnight. Absent if the text has no time of day. */
  micros?: number;
  /** The minutes east of UTC that it is labelled with. */
  offset?: number;
}

// biome-ignore format: a line per region
const ZONE_HOURS: Record<string, number> = {
  z: 0, utc: 0, gmt: 0, cet: 1, cest: 2,
  est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7,
};

/** 23:45:00.5, 9h05, 23 h 45 min 00 s, or the 9 of "9 pm". */
const CLOCK = /(\d\d?)(?:(?::| ?h ?)(\d\d?)(?:(?::| min )(\d\d?)(?:[.,](\d+)| s)?)?| ?h|(?= ?[ap]\.?m))/;
const HALF_DAY = /(?: ?([ap])(?:\. ?)?m\.?)?/;
/** After an offset, JavaScript, Java and Go add the zone's name. */
const ZONE = String.raw`(?: ?(${Object.keys(ZONE_HOURS).join("|")}))?(?: ?([+-])([01]?\d)(?::?([0-5]\d))?(?: ?[([].*[)\]]| [a-z]{3,4})?)?`;
const TIME = new RegExp(`(?:[t:_]|,? (?:at |a |- )?)${CLOCK.source}${HALF_DAY.source}${ZONE}$`);

/** Takes the time of day off the end of a date in lower case. Undefined if there is one that no clock shows. */
export function splitClock(date: string): Clock | undefined {
  const text = date
    // 20240131234500, 23.45.00, and the year last as `date`, Java and Twitter print it.
    .replace(/^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)(?!\d)/, "$1 $2:$3:$4")
    .replace(/(?<=\d,? \d\d?)\.(\d\d)\.(\d\d)(?!\d)/, ":$1:$2")
    .replace(/( \d\d:\d\d:\d\d(?: [a-z]+| [-+]\d{4})?)( \d{4})$/, "$2$1");
  const found = TIME.exec(text);
  if (!found) return { rest: text };
  const [, hours, minutes = 0, seconds = 0, fraction = "", half, zone, sign, offsetHours, offsetMinutes = 0] =
    found;
  if ((half && Number(hours) > 12) || Number(minutes) > 59 || Number(seconds) > 59) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === "p" ? 12 : 0) : Number(hours);
  const micros = (hour * 3600 + Number(minutes) * 60 + Number(seconds)) * 1e6 + microsOf(fraction);
  if (micros > DAY_MS * 1000) return undefined;
  const named = zone === undefined ? undefined : (ZONE_HOURS[zone] as number) * 60;
  const offset = sign ? Number(`${sign}1`) * (Number(offsetHours) * 60 + Number(offsetMinutes)) : named;
  return { rest: text.slice(0, found.index), micros, offset };
}

/** The digits after a second's decimal mark. Any past the sixth are dropped. */
export function microsOf(digits: string): number {
  return Number(digits.padEnd(6, "0").slice(0, 6));
}
