/** What `invoke` tells on standard error. */
import { awaitsProfile, type Receipt, tasksOf } from "../../functions/runtime/receipt.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { formatEntry, parseEntry } from "../logs/entry.ts";
import { note, printable } from "../output.ts";

/** Node's own words for what `showDebugger` says. */
const INSPECTOR_LINE = /^(Debugger listening on ws:|For help, see: https:|Starting inspector on )/;

export function showLogLine(line: string, name: string): void {
  const entry = INSPECTOR_LINE.test(line) ? undefined : parseEntry(line, name);
  // Plain text, such as Node's report of a syntax error, has no time or level to line up.
  if (entry) note(entry.time ? formatEntry(entry) : entry.message.replaceAll("\t", "  "));
}

export function showDebugger(url: string): void {
  const { host } = new URL(url);
  note(
    `Waiting for a debugger on ${url}\n` +
      `Attach with \`node inspect ${host}\`, chrome://inspect or your editor. ` +
      "It pauses before the handler. Ctrl-C gives up.",
  );
}

export async function showReceipt(key: string): Promise<void> {
  const receipt = await readReceipt(key);
  if (receipt) note(`Receipt of ${printable(receipt.key)}:\n${JSON.stringify(receipt, null, 2)}`);
  else note(`${printable(key)} has no receipt.`);
}

export function describeNoWork(name: string, key: string, receipt: Receipt | undefined): string {
  return printable(`${name} did no work on ${key}: ${whyIdle(name, receipt)}`);
}

function whyIdle(name: string, receipt: Receipt | undefined): string {
  const task = receipt && tasksOf(receipt)[name];
  if (!receipt || !task) return "no such task is queued. Drop the file, and name it with --key.";
  if (task.lease) return "another call is at work on it.";
  if (awaitsProfile(receipt, name)) return "the file has yet to be profiled. --key does that first.";
  return "its task was not queued, and the receipt tells of an earlier call. --key has it worked on afresh.";
}
