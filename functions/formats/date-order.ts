export type DateOrder = "day-first" | "month-first";

/** How many of a column's dates, such as 25/02/2023 and 3/4/2022, can be read in which order. */
export type OrderVotes = Record<DateOrder | "either", number>;

export function noVotes(): OrderVotes {
  return { "day-first": 0, "month-first": 0, either: 0 };
}

/** Adds what a time's `numeric` date says of the order to `votes`. ISO dates and 4/4/2022 say nothing. */
export function voteOnOrder(votes: OrderVotes, numeric: string | undefined, rows = 1): void {
  if (!numeric) return;
  const [first = 0, second = 0] = numeric.split("/", 2).map(Number);
  if (first > 12 !== second > 12) votes[first > 12 ? "day-first" : "month-first"] += rows;
  else if (first !== second) votes.either += rows;
}

/** The order that most dates show, if they show one. */
export function orderShown(votes: OrderVotes): DateOrder | undefined {
  const lead = votes["day-first"] - votes["month-first"];
  if (lead === 0) return undefined;
  return lead > 0 ? "day-first" : "month-first";
}

/** The order that the dates show, or else `fallback`. There is a warning whenever that is a guess. */
export function decideOrder(votes: OrderVotes, fallback: DateOrder): { order: DateOrder; warning?: string } {
  const { "day-first": dayFirst, "month-first": monthFirst, either } = votes;
  const order = orderShown(votes) ?? fallback;
  if (dayFirst > 0 && monthFirst > 0) {
    const mix = `${dayFirst} day-first and ${monthFirst} month-first`;
    return { order, warning: `The dates are mixed: ${mix}. Those that could be either were read ${order}.` };
  }
  if (dayFirst + monthFirst > 0 || either === 0) return { order };
  const guess = `No date shows whether the day or the month comes first, so they were read ${order}.`;
  return { order, warning: `${guess} If that is wrong, set DROPOFF_DATE_ORDER and drop the file again.` };
}
