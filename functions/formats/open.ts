import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BadFile } from "../errors.ts";
import type { CellFile, ReadOptions } from "./cells.ts";
import { type CsvFile, openCsv } from "./csv/file.ts";
import { openJson } from "./json/file.ts";
import { type Content, unpack } from "./unpack.ts";
import { openWorkbook } from "./workbook/file.ts";

/** A table that is read row by row, with no DuckDB. */
export type RowFile = CsvFile | CellFile;

export function isCsv(file: RowFile): file is CsvFile {
  return "separator" in file;
}

export async function openRows(content: Content, options: ReadOptions): Promise<RowFile> {
  const file = await openFormat(content, options);
  for (const warning of content.warnings) file.warnings.add(warning);
  return file;
}

async function openFormat(content: Content, options: ReadOptions): Promise<RowFile> {
  if (content.format === "parquet") {
    throw new BadFile(
      "This is a Parquet file, which is read only for trips and datasets. Save it as CSV, JSON or .xlsx.",
    );
  }
  if (content.format === "workbook") return openWorkbook(content.zip, options);
  const json = await openJson(content.bytes, options);
  return json ?? openCsv(content.bytes, { ...options, mostLines: options.mostRows });
}

/** Lends `work` the table at `path`, and removes whatever had to be unpacked to `scratch`. */
export async function withRows<Value>(
  path: string,
  { scratch = tmpdir(), ...options }: ReadOptions & { scratch?: string },
  work: (file: RowFile) => Promise<Value>,
): Promise<Value> {
  const folder = join(scratch, `dropoff-${randomUUID()}`);
  try {
    return await work(await openRows(await unpack(path, folder, options.mostBytes), options));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
