export type DateOrder = "day-first" | "month-first";

/** How many of a file's dates, such as 25/02/2023 and 3/4/2022, can be read in which order. */
export type OrderVotes = Record<DateOrder | "either", number>;

const DAY_AND_MONTH = /^\s*(\d\d?)[/. -](\d\d?)[/. -]\d\d/;

export function noVotes(): OrderVotes {
  return { "day-first": 0, "month-first": 0, either: 0 };
}

/** Adds what `date` says of the order to `votes`. ISO dates, month names and 4/4/2022 say nothing. */
export function voteOnOrder(votes: OrderVotes, date: string): void {
  const match = DAY_AND_MONTH.exec(date);
  if (!match) return;
  const [first, second] = [Number(match[1]), Number(match[2])];
  if (first > 12 !== second > 12) votes[first > 12 ? "day-first" : "month-first"]++;
  else if (first <= 12 && first !== second) votes.either++;
}

/** The order that most dates show, or else `fallback`. There is a warning whenever that is a guess. */
export function decideOrder(votes: OrderVotes, fallback: DateOrder): { order: DateOrder; warning?: string } {
  const { "day-first": dayFirst, "month-first": monthFirst, either } = votes;
  const shown = dayFirst > monthFirst ? "day-first" : "month-first";
  const order = dayFirst === monthFirst ? fallback : shown;
  if (dayFirst > 0 && monthFirst > 0) {
    const mix = `${dayFirst} day-first and ${monthFirst} month-first`;
    return { order, warning: `The dates are mixed: ${mix}. Those that could be either were read ${order}.` };
  }
  if (dayFirst + monthFirst > 0 || either === 0) return { order };
  const guess = `No date shows whether the day or the month comes first, so they were read ${order}.`;
  return { order, warning: `${guess} If that is wrong, set DROPOFF_DATE_ORDER and drop the file again.` };
}
