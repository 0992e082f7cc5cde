/** A moment in this machine's time zone, as `2026-12-30 07:15:02`. */
export function clock(date: Date | string): string {
  const moment = new Date(date);
  if (Number.isNaN(moment.getTime())) return String(date);
  const shifted = new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}

/** When this command began. */
export const STARTED_AT: string = new Date(performance.timeOrigin).toISOString();
