import { hostname } from "node:os";
import { resolve } from "node:path";
import { serviceSettings } from "../config/services.ts";
import type { AlertEvent } from "../runtime/receipt.ts";
import { causeOf } from "./cause.ts";
import type { Trouble } from "./trouble.ts";

const ALERT_FORMAT = 1;

/** Where the file is: on a deployed stage, or in a home on some machine. */
type Sender = { stage: string } | { host: string; home: string };

/** What is posted. It holds names and times, and nothing that was read from a file. */
export type Alert = Sender & {
  format: number;
  /** For Slack and its kin, in their markup. */
  text: string;
  /** The same if an alert is sent again because its answer was lost. */
  id: string;
  event: AlertEvent;
  key: string;
  dataset?: string;
  steps: string[];
  cause: string;
  since: string;
};

const HEADLINES: Record<AlertEvent, string> = {
  failed: "failed",
  gave_up: "was given up",
  waiting: "is still waiting",
};

export function describeTrouble(trouble: Trouble, spell: (key: string) => string = String): string {
  const { event, receipt, tasks } = trouble;
  const steps = tasks.length > 0 ? ` (${tasks.map(([name]) => name).join(", ")})` : "";
  return `${spell(receipt.key)} ${HEADLINES[event]}${steps}. ${causeOf(trouble)}`;
}

/** `command` tells more of the file. */
export function alertOf(trouble: Trouble, id: string, command = "status"): Alert {
  const sender = senderHere();
  const { event, receipt, tasks, since } = trouble;
  const { key, dataset } = receipt;
  const steps = tasks.map(([name]) => name);
  const cause = causeOf(trouble);
  const [place, flag] =
    "stage" in sender
      ? [`stage ${code(sender.stage)}`, ` --stage ${sender.stage}`]
      : [code(`${sender.host}:${sender.home}`), ""];
  const text = `dropoff on ${place}: ${describeTrouble(trouble, code)} See ${code(`dropoff ${command}${flag}`)}.`;
  return { format: ALERT_FORMAT, text, id, event, key, dataset, steps, cause, since, ...sender };
}

function senderHere(): Sender {
  const { DROPOFF_STAGE: stage, DROPOFF_HOME } = serviceSettings();
  return stage ? { stage } : { host: hostname(), home: resolve(DROPOFF_HOME) };
}

/** As one span of code, in which a file's name can neither call a channel nor make a link. */
function code(name: string): string {
  const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
  const plain = name.replace(/[`\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, "\ufffd");
  return `\`${plain.replace(/[&<>]/g, (sign) => entities[sign] ?? sign)}\``;
}
