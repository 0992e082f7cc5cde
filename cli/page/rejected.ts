import { zstdDecompressSync } from "node:zlib";
import { parquetMetadataAsync, parquetReadObjects, parquetSchema } from "hyparquet";
import { listObjects, type ObjectInfo } from "../../functions/bucket/objects.ts";
import { inRanges } from "../../functions/bucket/transfer.ts";
import { parseMonthKey, rejectedKey } from "../../functions/pipelines/taxi/datasets/months.ts";
import { outputKeys } from "../../functions/runtime/outputs.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import type { RejectedRow, Sources } from "./api.ts";

/** Read at each end of a file, and no more. Both ends, because TLC puts trips with no passenger count last. */
const ROWS_AT_EACH_END = 2000;
const ROWS_PER_REASON = 3;
const LONGEST_VALUE = 300;
/** The steps of the last few files that were opened. */
const MOST_REMEMBERED = 32;

const POSITION = ["source_row", "source_line", "reasons", "detail"];

/** Returns a function that samples a file's rejected rows. Called again, it reads only what has changed. */
export function rejectedSampler(): (key: string) => Promise<Sources["rejected"]> {
  const known = new Map<string, RejectedRow[]>();
  const sample = async (location: string, shown: string[]): Promise<RejectedRow[]> => {
    const object = (await listObjects(location)).find(({ key }) => key === location);
    if (!object) throw new Error(`${location} is missing. \`dropoff retry --all\` rebuilds it.`);
    const version = location + object.etag;
    const rows = known.get(version) ?? (await readSample(object, shown));
    if (known.size >= MOST_REMEMBERED) known.clear();
    known.set(version, rows);
    return rows;
  };
  return async (key) => {
    const samples: Sources["rejected"] = {};
    for (const [step, { rejected }] of Object.entries((await readReceipt(key))?.steps ?? {})) {
      if (rejected) samples[step] = await sample(locationOf(key, step), columnsShown(key));
    }
    return samples;
  };
}

function locationOf(key: string, step: string): string {
  const month = parseMonthKey(key);
  return month ? rejectedKey(month, step) : outputKeys(key).rejected;
}

/** Those that rules look at. Each one more would be a row group's worth of values to decode. */
function columnsShown(key: string): string[] {
  const dataset = parseMonthKey(key)?.dataset;
  if (!dataset) return ["source_text"];
  const { columns, rules } = dataset;
  const ruled = Object.values(rules).flatMap((rule) => columns.filter(({ name }) => rule.includes(name)));
  return [...new Set([...ruled, ...columns.filter(({ references }) => references)])].map(({ name }) => name);
}

async function readSample(object: ObjectInfo, shown: string[]): Promise<RejectedRow[]> {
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
  const rows = [...first, ...last].map((row) => rejectedRow(row, shown));
  // A row with one fault shows it best.
  rows.sort((a, b) => a.reasons.length - b.reasons.length || a.row - b.row);
  return fewOfEachReason(rows).sort((a, b) => a.reasons.join().localeCompare(b.reasons.join()));
}

function rejectedRow(
  { source_row, source_line, reasons, detail, ...values }: Record<string, unknown>,
  shown: string[],
): RejectedRow {
  return {
    row: source_row as number,
    line: source_line as number | null,
    reasons: reasons as string[],
    detail: textOf(detail),
    values: Object.fromEntries(
      shown.filter((name) => name in values).map((name) => [name, textOf(values[name])]),
    ),
  };
}

function textOf(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  // A trip's time has no zone, and is held as if it were UTC. One beyond any calendar has no JSON form.
  if (value instanceof Date) return value.toJSON()?.replace(/T(.{8}).*/, " $1") ?? "out of range";
  const text = String(value);
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;
}

function fewOfEachReason(rows: RejectedRow[]): RejectedRow[] {
  const shown = new Map<string, number>();
  return rows.filter(({ reasons }) => {
    if (reasons.every((reason) => (shown.get(reason) ?? 0) >= ROWS_PER_REASON)) return false;
    for (const reason of reasons) shown.set(reason, (shown.get(reason) ?? 0) + 1);
    return true;
  });
}
