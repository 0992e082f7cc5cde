/** Rules are SQL conditions, by the reason that they give. */
import { literal } from "../duckdb/quote.ts";
import { type Duck, queryRows } from "../duckdb/session.ts";
import { BadFile, describeError } from "../errors.ts";
import { UNREADABLE } from "./receipt.ts";

export type Rules = Record<string, string>;

/** What a row's values can make a sound rule throw. */
const FAULT_OF_A_VALUE = /^(Conversion|Out of Range|Invalid Input|Not implemented) Error/;

/** Never null, or a row would be neither kept nor rejected. The line break ends a comment. */
export function fires(rule: string): string {
  return `((${rule}\n) IS TRUE)`;
}

/** For a row that breaks no rule. `unreadable` is SQL for why it cannot be read, if so. */
export function keptCondition(rules: Rules, unreadable = "unreadable"): string {
  const passes = Object.values(rules).map((rule) => `NOT ${fires(rule)}`);
  return [`${unreadable} IS NULL`, ...passes].join(" AND ");
}

/** SQL for the list of a rejected row's reasons. */
export function reasonsOf(rules: Rules, unreadable = "unreadable"): string {
  const isUnreadable = `WHEN ${unreadable} IS NOT NULL`;
  // An unreadable value is null in the row, and the rules would only blame that null.
  const broken = Object.entries(rules).map(
    ([reason, rule]) => `CASE ${isUnreadable} THEN NULL WHEN ${fires(rule)} THEN ${literal(reason)} END`,
  );
  const reasons = [`CASE ${isUnreadable} THEN ${literal(UNREADABLE)} END`, ...broken];
  return `list_filter([${reasons.join(", ")}], lambda reason: reason IS NOT NULL)`;
}

/** How many of the rejected `rows` have each reason. */
export async function tallyReasons(duck: Duck, rows: string): Promise<Record<string, number>> {
  const tallies = await queryRows<{ reason: string; rows: number }>(
    duck,
    `SELECT reason, count(*)::INTEGER AS rows FROM (SELECT unnest(reasons) AS reason FROM ${rows})
     GROUP BY reason ORDER BY reason`,
  );
  return Object.fromEntries(tallies.map((tally) => [tally.reason, tally.rows]));
}

/** If `work` fails, and a rule alone fails on the `rows` too, throws `BadFile` with that rule's name. */
export async function blameRule<Value>(
  duck: Duck,
  rows: string,
  rules: Rules,
  work: () => Promise<Value>,
): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    for (const [reason, rule] of Object.entries(rules)) {
      const fault = await duck.run(`SELECT count_if(${fires(rule)}) FROM ${rows}`).then(() => "", sqlFault);
      if (!FAULT_OF_A_VALUE.test(fault)) continue;
      throw new BadFile(
        `The rule ${reason} fails on a row (${fault}). Mend the rule, and run \`dropoff retry\`.`,
      );
    }
    throw error;
  }
}

/** DuckDB's message, without the query that it quotes. */
export function sqlFault(error: unknown): string {
  return describeError(error)
    .replace(/\s*LINE \d+:.*/s, "")
    .replace(/\s+/g, " ");
}
