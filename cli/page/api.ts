/** What the server tells the page. The browser's modules are checked against these types too. */
import type { IncidentResults } from "../../functions/pipelines/incidents/results.ts";
import type { LatestAlert } from "../../functions/pipelines/weather/latest.ts";
import type { Receipt, State } from "../../functions/runtime/receipt.ts";

/** Each is served at `/api/<name>` and read apart, so that one that is down takes no other with it. */
export interface Sources {
  /** How a terminal reaches this stack, such as `npx dropoff`. It goes before each command that is shown. */
  launcher: string;
  files: FileSummary[];
  /** A sentence for each place that lacks rows which the receipts count. */
  missing: string[];
  queues: QueueDepth[];
  trips: TripTotals;
  incidents: IncidentResults;
  weather: (Omit<LatestAlert, "time"> & { time: string | Date })[];
  /** Takes `?key=`. Null if there is no such file. */
  file: FileDetail | null;
  /** Takes `?key=`. By step. */
  rejected: Record<string, RejectedRow[]>;
}

export interface FileSummary {
  key: string;
  state: State;
  rows: number | null;
  warnings: number;
  cause?: string;
  updated_at: string;
  /** Only for a taxi month. */
  taxi?: { dataset: string; month: string };
}

export interface FileDetail {
  receipt: Receipt;
  problems: Problem[];
  /** The command that prints all its rejected rows. */
  rejected_command?: string;
}

export interface Problem {
  state: State;
  steps: string[];
  cause: string;
  advice: string;
  command: string;
}

export interface RejectedRow {
  row: number;
  line: number | null;
  reasons: string[];
  detail: string | null;
  /** By column, as text. */
  values: Record<string, string | null>;
}

export interface QueueDepth {
  name: string;
  queued: number;
  running: number;
  dead: number;
}

export interface TripTotals {
  /** Oldest first. */
  months: { dataset: string; month: string; trips: number; revenue: number }[];
  /** Most revenue first. */
  vendors: { vendor: string; trips: number; revenue: number }[];
}
