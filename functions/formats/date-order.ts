export type DateOrder = "day-first" | "month-first";

/** How many of a column's dates, such as 25/02/2023 and 3/4/2022, can be read in which order. */
export interface OrderVotes extends Record<DateOrder | "either", number> {
  /** The first and the last numbers of those whose year has two digits. */
  firsts: Set<number>;
  lasts: Set<number>;
}

export function noVotes(): OrderVotes {
  return { "day-first": 0, "month-first": 0, either: 0, firsts: new Set(), lasts: new Set() };
}

/** Adds what a time's `numeric` date says of the order to `votes`. ISO dates and 4/4/2022 say nothing. */
export function voteOnOrder(votes: OrderVotes, numeric: string | undefined, rows = 1): void {
  if (!numeric) return;
  const [first = 0, second = 0, last = 0] = numeric.split("/").map(Number);
  if (last < 100) {
    votes.firsts.add(first);
    votes.lasts.add(last);
  }
  if (first > 12 !== second > 12) votes[first > 12 ? "day-first" : "month-first"] += rows;
  else if (first !== second) votes.either += rows;
}

/** The order that most dates show, if they show one. */
export function orderShown(votes: OrderVotes): DateOrder | undefined {
  const lead = votes["day-first"] - votes["month-first"];
  if (lead === 0) return undefined;
  return lead > 0 ? "day-first" : "month-first";
}

/** The order that a header such as `Date (MM/DD/YYYY)` tells of. */
export function orderNamed(header: string): DateOrder | undefined {
  const [, first] = /[([] *(dd|jj|tt|mm)\W?(?:dd|jj|tt|mm)\b/i.exec(header) ?? [];
  return first === undefined ? undefined : /m/i.test(first) ? "month-first" : "day-first";
}

/** The order that the dates show, or else what is `known` from elsewhere, or else `guess`, with a warning. */
export function decideOrder(
  votes: OrderVotes,
  known: DateOrder | undefined,
  guess: DateOrder,
): { order: DateOrder; warnings: string[] } {
  const { "day-first": dayFirst, "month-first": monthFirst, either, firsts, lasts } = votes;
  const order = orderShown(votes) ?? known ?? guess;
  const warnings: string[] = [];
  if (dayFirst > 0 && monthFirst > 0) {
    const mix = `${dayFirst} day-first and ${monthFirst} month-first`;
    warnings.push(`The dates are mixed: ${mix}. Those that could be either were read ${order}.`);
  } else if (dayFirst + monthFirst === 0 && either > 0 && !known) {
    warnings.push(
      `No date shows whether the day or the month comes first, so they were read ${order}. ` +
        "If that is wrong, set DROPOFF_DATE_ORDER and drop the file again.",
    );
  }
  // Days vary more than years do.
  if (lasts.size > firsts.size && Math.min(...firsts) > 12 && Math.max(...lasts) <= 31) {
    warnings.push(
      "Two-digit years were taken to come last. If the dates start with their year, save it with four digits.",
    );
  }
  return { order, warnings };
}
