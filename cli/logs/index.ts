import { setTimeout as sleep } from "node:timers/promises";
import { UsageError } from "../../functions/errors.ts";
import { DAY_MS } from "../../functions/units.ts";
import { OWN_LOGS, SERVER_LOGS } from "../../localstack/log-names.ts";
import { hasHome, homeFolder, otherHomes } from "../home/place.ts";
import { interrupted } from "../interrupt.ts";
import type { JsonOption, SinceOption } from "../options.ts";
import { note, printable, printPart } from "../output.ts";
import { clock } from "../time.ts";
import { formatEntry } from "./entry.ts";
import { localLog } from "./local.ts";
import { type Line, type Log, merge } from "./merge.ts";
import { picker } from "./pick.ts";

export interface LogOptions extends JsonOption, SinceOption {
  follow?: boolean;
  function?: string;
}

const PAUSE_MS = { local: 250, stage: 4000 };
const PRINT_AT_ONCE = 64 * 1024;

export async function showLogs(text: string | undefined, options: LogOptions): Promise<void> {
  const stage = process.env.DROPOFF_STAGE;
  const logs = stage ? await logsOfStage(stage, options) : logsOfHome(text, options);
  const pick = text ? picker(text) : (lines: AsyncIterable<Line>) => lines;
  const printNew = (): Promise<number | undefined> => printLines(pick(merge(logs)), options);

  if (!options.follow) {
    if ((await printNew()) === 0) for (const line of whyNone(text, options)) note(printable(line));
    return;
  }
  const follow = async (): Promise<void> => {
    let printed = await printNew();
    if (printed === 0) for (const line of whyNone(text, options)) note(printable(line));
    for (; printed !== undefined; printed = await printNew())
      await sleep(PAUSE_MS[stage ? "stage" : "local"]);
  };
  await Promise.race([interrupted(), follow()]);
}

function logsOfHome(text: string | undefined, { function: only, follow = false }: LogOptions): Log[] {
  const names = only ? [only] : [...OWN_LOGS, ...SERVER_LOGS.filter((name) => name === text)];
  return names.map((name) => localLog(homeFolder(), name, follow));
}

async function logsOfStage(name: string, { function: only, since }: LogOptions): Promise<Log[]> {
  const [{ joinStage }, { stageLogs }] = await Promise.all([
    import("../stage.ts"),
    import("./cloudwatch.ts"),
  ]);
  const { stage } = await joinStage(name, {});
  const chosen = Object.entries(stage?.functionNames ?? {}).filter(([each]) => !only || each === only);
  if (only && chosen.length === 0) throw new UsageError(`${only} is not deployed on this stage.`);
  const start = since ?? new Date(Date.now() - DAY_MS);
  if (!since) note(`The last 24 hours, since ${clock(start)}. For more, give --since.`);
  return stageLogs(chosen, start);
}

/** Returns how many it printed, or undefined once nobody reads any more. */
async function printLines(
  lines: AsyncIterable<Line>,
  { json, since }: LogOptions,
): Promise<number | undefined> {
  let [text, count] = ["", 0];
  for await (const { entry, at } of lines) {
    if (since && at < since.getTime()) continue;
    text += `${json ? JSON.stringify(entry) : formatEntry(entry)}\n`;
    count++;
    if (text.length < PRINT_AT_ONCE) continue;
    if (!(await printPart(text))) return undefined;
    text = "";
  }
  return (await printPart(text)) ? count : undefined;
}

function whyNone(text: string | undefined, { function: only, since, follow }: LogOptions): string[] {
  const isLocal = !process.env.DROPOFF_STAGE;
  const which = [only && ` of ${only}`, text && ` for ${text}`, since && ` since ${clock(since)}`].join("");
  const none =
    isLocal && !hasHome(homeFolder())
      ? `There is no home at ${homeFolder()}, and so no log.`
      : `No lines${which}${isLocal ? ` in the logs of ${homeFolder()}` : ""}.`;
  return [none, ...(isLocal ? otherHomes() : []), ...(follow ? ["Waiting for more. Ctrl-C stops."] : [])];
}
