/**
 * A cause in words that may leave the bucket. An error can quote a cell, so no word of it is passed on: it only picks
 * one of these sentences.
 */
import { FETCH, faultOf } from "../runtime/receipt.ts";
import type { Trouble } from "./trouble.ts";

type Causes = [RegExp, string][];

const REFUSED: Causes[number] = [/PostgreSQL refused it/, "PostgreSQL refused it."];

const OF_THE_FILE: Causes = [
  REFUSED,
  [/^No pipeline takes /, "No pipeline takes a file of this name."],
  [/ would replace all that came from /, "It would replace a month that came from another file."],
  [/The rule .+ fails on a row /, "A rule of the config fails on one of its rows."],
  [/No row can be read/, "None of its rows can be read."],
  [/\bis empty\b/, "It is empty."],
  [/\b(is|seems) cut off\b/, "It is cut off."],
  [/\bis (damaged|broken|not Parquet)\b/, "It is damaged, or not in the format that its name promises."],
  [/\blacks\b/, "It lacks a column that is needed."],
  [/has columns that are not declared/, "It has columns that are not declared."],
  [/\bis ambiguous\b/, "Its numbers or dates can be read in two ways."],
  [/\bthe limit\b/, "It is over a limit."],
];

const OF_A_SERVER: Causes = [
  REFUSED,
  [/ENOSPC|No space left on device/, "A disk is full."],
  [/password authentication failed/, "PostgreSQL refused the password."],
  [/Could not connect to PostgreSQL/, "PostgreSQL cannot be reached."],
  [/ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ETIMEDOUT|EHOSTUNREACH/, "A server cannot be reached."],
  [/^The function .*(stopped without finishing|timed out|died)/, "Its function timed out or was killed."],
];

const AWAITED: Causes = [[/taxi_zones\.zip/, "It needs the zone shapes, taxi_zones.zip."]];

export function causeOf({ event, receipt, tasks }: Trouble): string {
  const [name, task] = tasks.find(([, { gave_up }]) => !gave_up) ?? tasks[0] ?? [];
  // Without the file's name, which could be mistaken for a cause.
  const error = (faultOf(receipt) ?? task?.error ?? "").replaceAll(receipt.key, "");
  const pick = (causes: Causes): string | undefined => causes.find(([sign]) => sign.test(error))?.[1];
  if (receipt.damaged) return "Its receipt is damaged.";
  if (event === "waiting") {
    if (task?.staged) return "Its table is being rebuilt, and waits for other files.";
    if (task?.waiting_for) return pick(AWAITED) ?? `It needs ${task.waiting_for}.`;
    if (task?.blocked_by) return "A transaction in PostgreSQL holds a lock that it needs.";
    if (!task) return "Its folder has no _SUCCESS.";
    return pick(OF_A_SERVER) ?? (error ? "Its attempts have failed so far." : "No function has taken it up.");
  }
  if (name === FETCH) return pick(OF_A_SERVER) ?? "It could not be downloaded.";
  if (event === "gave_up") return pick(OF_A_SERVER) ?? "Every attempt has failed.";
  return pick(OF_THE_FILE) ?? "It cannot be loaded as it is.";
}
