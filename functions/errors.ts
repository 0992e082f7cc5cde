/** The file itself is at fault, so trying again cannot help: the step fails once. */
export class BadFile extends Error {}

/** Ends the error of a file that was taken for a built-in kind, and is none. */
export const IF_OWN_TABLE = "If it is a table of your own, use `dropoff run FILE --into NAME`.";

/** Puts the file's name before the message of a `BadFile`. Readers see only a copy, and do not know it. */
export function withFileName(name: string, error: unknown): unknown {
  return error instanceof BadFile ? new BadFile(`${name}: ${error.message}`) : error;
}

/** The step needs an object that is not in the bucket yet. It goes on when `key` appears. */
export class Waiting extends Error {
  readonly key: string;

  constructor(key: string, message: string) {
    super(message);
    this.key = key;
  }
}

/** A server, such as the database, will answer the same until somebody mends the cause. A step fails once, though its file is sound. */
export class Refused extends Error {}

/** Transactions in the database hold a lock that the step needs. It steps aside, and goes on when they have ended. */
export class Blocked extends Error {
  readonly transactions: string[];

  constructor(transactions: string[], message: string) {
    super(message);
    this.transactions = transactions;
  }
}

/** A wrong argument or setting. The command exits 2. */
export class UsageError extends Error {}

const SECRET_NAME = /PASSWORD|SECRET|TOKEN/;
/** Shorter values, such as the dummy key "test", would blank out ordinary words. */
const SHORTEST_SECRET = 8;
const LONGEST_MESSAGE = 2000;
const MOST_CAUSES = 5;
/** An apostrophe opens nothing. If the last quote closes nothing, the text was cut short in a quotation. */
const QUOTED = /(?<![\p{L}\p{N}])(?!"\) that never)["'](?:.*["'](?=(?:[\s.,:;)](?:[^"']|\p{L}'s )*)?$)|.*)/su;

/** Takes from each web address in `text` its user, password and query, where signatures and keys travel. */
export function withoutUrlSecrets(text: string): string {
  return text.replace(/(https?:\/\/)(?:[^\s/]*@)?([^\s?]*)(?:\?\S*)?/gi, "$1$2");
}

/** An error as text that is fit for a receipt or the terminal: with its cause, without secrets. */
export function describeError(error: unknown): string {
  return withoutSecrets(messageOf(error)).slice(0, LONGEST_MESSAGE);
}

/**
 * An error's text for a log, which has other readers than the data has. Any quotation may be a cell, and a cell
 * may hold quotes, so all from the first quote to the last goes. So does what DuckDB and PostgreSQL tell of a row.
 */
export function withoutCells(text: string): string {
  return text
    .replace(/(fails on a row \().*(\)\. Mend)/s, "$1…$2")
    .replace(/(Original Line:|Failing row contains|Key \(.*?\)=|with value) ?.*/s, "$1 …")
    .replace(QUOTED, '"…"');
}

/** Whether `error` is none of those that a step throws on purpose, so that its stack is of interest. */
export function isUnexpected(error: unknown): boolean {
  return ![BadFile, Waiting, Blocked, Refused].some((kind) => error instanceof kind);
}

/** Where an error and its causes were thrown, for a log: without secrets, and without cells. */
export function stackOf(error: unknown): string {
  const traces: string[] = [];
  for (let each = error; each !== undefined && traces.length < MOST_CAUSES; each = causeOf(each))
    traces.push(traceOf(each));
  return traces.join("\nCaused by: ");
}

function causeOf(error: unknown): unknown {
  if (!(error instanceof Error)) return undefined;
  return error.cause ?? (error instanceof AggregateError ? error.errors[0] : undefined);
}

function traceOf(error: unknown): string {
  if (!(error instanceof Error)) return withoutCells(describeError(error));
  const { name, message, stack = "" } = error;
  // A message of several lines may have one that looks like a frame.
  const lines = stack.replace(message, "").split("\n");
  const frames = lines.filter((line) => /^ +at /.test(line)).map(withoutSecrets);
  return [`${name}: ${withoutCells(describeError(message))}`, ...frames].join("\n");
}

function withoutSecrets(original: string): string {
  let text = withoutUrlSecrets(original).replace(/(:\/\/[^\s:/@]*):\S*@/g, "$1:***@");
  for (const [name, value] of Object.entries(process.env)) {
    if (SECRET_NAME.test(name) && value && value.length >= SHORTEST_SECRET)
      text = text.replaceAll(value, "***");
  }
  return text;
}

function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const own = error.message || (error instanceof AggregateError ? messageOf(error.errors[0]) : error.name);
  const cause = error.cause === undefined ? "" : messageOf(error.cause);
  return own.includes(cause) ? own : `${own}: ${cause}`;
}
