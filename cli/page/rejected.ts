import { zstdDecompressSync } from "node:zlib";
import { parquetMetadataAsync, parquetReadObjects, parquetSchema } from "hyparquet";
import { listObjects, type ObjectInfo } from "../../functions/bucket/objects.ts";
import { inRanges } from "../../functions/bucket/transfer.ts";
import {
  parseDatasetKey,
  rejectedKey as rejectedOfDataset,
} from "../../functions/pipelines/datasets/keys.ts";
import { parseMonthKey, rejectedKey } from "../../functions/pipelines/taxi/datasets/months.ts";
import { outputKeys } from "../../functions/runtime/outputs.ts";
import type { Receipt, Task } from "../../functions/runtime/receipt.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import type { Rules } from "../../functions/runtime/rules.ts";
import type { RejectedRow, Sources } from "./api.ts";

/** Read at each end of a file, and no more. Both ends, because TLC puts trips with no passenger count last. */
const ROWS_AT_EACH_END = 2000;
const ROWS_PER_REASON = 3;
const LONGEST_VALUE = 300;
/** The steps of the last few files that were opened. */
const MOST_REMEMBERED = 32;

const POSITION = ["source_row", "source_line", "reasons", "detail"];

const JSON_STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const JSON_MEMBER = new RegExp(`(${JSON_STRING}):(${JSON_STRING}|null)`, "g");

type Row = Record<string, unknown> & { source_row: number; reasons: string[] };

/** A dataset's three steps reject the same rows, so the first that is done speaks for all. */
export function rejectingSteps({ key, steps }: Receipt): string[] {
  const counted = Object.keys(steps).filter((step) => steps[step]?.rejected !== undefined);
  return (parseDatasetKey(key) ? counted.slice(0, 1) : counted).filter((step) => steps[step]?.rejected);
}

/** Returns a function that samples a file's rejected rows. Called again, it reads only what has changed. */
export function rejectedSampler(): (key: string) => Promise<Sources["rejected"]> {
  const known = new Map<string, RejectedRow[]>();
  const sample = async (key: string, step: string, task?: Task): Promise<RejectedRow[]> => {
    const location = locationOf(key, step);
    const shown = columnsShown(key, task);
    const object = (await listObjects(location)).find((found) => found.key === location);
    if (!object) throw new Error(`${location} is missing. \`dropoff retry --all\` rebuilds it.`);
    const version = [location, object.etag, ...shown].join();
    const rows =
      known.get(version) ?? (await readSample(object, shown)).map((row) => rejectedRow(key, row, shown));
    if (known.size >= MOST_REMEMBERED) known.clear();
    known.set(version, rows);
    return rows;
  };
  return async (key) => {
    const samples: Sources["rejected"] = {};
    const receipt = await readReceipt(key);
    if (!receipt) return samples;
    for (const step of rejectingSteps(receipt)) samples[step] = await sample(key, step, receipt.steps[step]);
    return samples;
  };
}

function locationOf(key: string, step: string): string {
  if (parseDatasetKey(key)) return rejectedOfDataset(key, step);
  const month = parseMonthKey(key);
  return month ? rejectedKey(month, step) : outputKeys(key).rejected;
}

/** Those that rules look at. Each one more would be a row group's worth of values to decode. */
function columnsShown(key: string, task?: Task): string[] {
  const dataset = parseMonthKey(key)?.dataset;
  if (!dataset) return ["source_text"];
  const { columns, rules } = dataset;
  const recorded = (task?.declaration as { reject?: Rules } | undefined)?.reject ?? {};
  const ruled = [rules, recorded].flatMap(Object.values<string>).flatMap((rule) => {
    const words = new Set(rule.toLowerCase().match(/\w+/g));
    return columns.filter(({ name }) => words.has(name.toLowerCase()));
  });
  return [...new Set([...ruled, ...columns.filter(({ references }) => references)])].map(({ name }) => name);
}

async function readSample(object: ObjectInfo, shown: string[]): Promise<Row[]> {
  const file = inRanges(object);
  const metadata = await parquetMetadataAsync(file);
  const present = parquetSchema(metadata).children.map(({ element }) => element.name);
  const columns = [...POSITION, ...shown].filter((name) => present.includes(name));
  const compressors = { ZSTD: (bytes: Uint8Array): Uint8Array => new Uint8Array(zstdDecompressSync(bytes)) };
  const read = (rowStart: number, rowEnd: number): Promise<Record<string, unknown>[]> =>
    parquetReadObjects({ file, metadata, compressors, columns, rowStart, rowEnd });
  const total = Number(metadata.num_rows);
  const first = await read(0, Math.min(total, ROWS_AT_EACH_END));
  const last =
    total > first.length ? await read(Math.max(first.length, total - ROWS_AT_EACH_END), total) : [];
  const rows = [...first, ...last] as Row[];
  // A row with one fault shows it best.
  rows.sort((a, b) => a.reasons.length - b.reasons.length || a.source_row - b.source_row);
  return fewOfEachReason(rows).sort((a, b) => a.reasons.join().localeCompare(b.reasons.join()));
}

function rejectedRow(key: string, row: Row, shown: string[]): RejectedRow {
  return {
    row: row.source_row,
    line: row.source_line as number | null,
    reasons: row.reasons,
    detail: textOf(row.detail),
    cells: parseDatasetKey(key)
      ? cellsOf(String(row.source_text ?? ""))
      : shown.filter((name) => name in row).map((name) => [name, textOf(row[name])]),
  };
}

/** Member by member, which keeps the file's order where a header is a number. */
function cellsOf(json: string): RejectedRow["cells"] {
  return [...json.matchAll(JSON_MEMBER)].map(([, header = "", cell = ""]) => [
    textOf(JSON.parse(header)) ?? "",
    textOf(JSON.parse(cell)),
  ]);
}

function textOf(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  // A trip's time has no zone, and is held as if it were UTC. One beyond any calendar has no JSON form.
  if (value instanceof Date) return value.toJSON()?.replace(/T(.{8}).*/, " $1") ?? "out of range";
  const text = String(value);
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;
}

function fewOfEachReason(rows: Row[]): Row[] {
  const shown = new Map<string, number>();
  return rows.filter(({ reasons }) => {
    if (reasons.every((reason) => (shown.get(reason) ?? 0) >= ROWS_PER_REASON)) return false;
    for (const reason of reasons) shown.set(reason, (shown.get(reason) ?? 0) + 1);
    return true;
  });
}
