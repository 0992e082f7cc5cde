/** Numbers are written as the command writes them, whatever the browser's language. */
const LOCALE = "en-US";

/** @type {Intl.NumberFormatOptions} */
const SHORT = { notation: "compact", maximumSignificantDigits: 3 };
/** @type {Intl.NumberFormatOptions} */
const DOLLARS = { style: "currency", currency: "USD" };

export const count = new Intl.NumberFormat(LOCALE).format;
export const shortCount = new Intl.NumberFormat(LOCALE, SHORT).format;
export const money = new Intl.NumberFormat(LOCALE, DOLLARS).format;
export const shortMoney = new Intl.NumberFormat(LOCALE, { ...DOLLARS, ...SHORT }).format;

const dateAndTime = new Intl.DateTimeFormat("en-GB", {
  day: "numeric",
  month: "short",
  year: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  timeZoneName: "short",
});

/** @type {(time: string | Date) => string} */
export const moment = (time) => dateAndTime.format(new Date(time));

/** @type {(number: number, noun: string) => string} */
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @type {(text: string) => string} */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {(numbers: number[]) => number} */
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/**
 * A share is never rounded to none or all.
 * @param {number} part
 * @param {number} whole
 * @returns {string}
 */
export function percent(part, whole) {
  const share = whole ? (100 * part) / whole : 0;
  if (share > 0 && share < 0.1) return "<0.1%";
  return share > 99.9 && share < 100 ? ">99.9%" : `${share.toFixed(1)}%`;
}

/**
 * @param {number} bytes
 * @returns {string}
 */
export function size(bytes) {
  if (bytes < 1000) return counted(bytes, "byte");
  const unit = bytes < 1e6 ? "kilobyte" : "megabyte";
  const amount = bytes / (bytes < 1e6 ? 1e3 : 1e6);
  return amount.toLocaleString(LOCALE, { style: "unit", unit, maximumFractionDigits: 1 });
}

/**
 * Users' text, with the characters spelled out that would hide or reorder it.
 * @param {string} text
 * @returns {string}
 */
export function visible(text) {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
