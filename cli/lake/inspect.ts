import { listObjects } from "../../functions/bucket/objects.ts";
import { downloadAll } from "../../functions/bucket/transfer.ts";
import { identifier, pathLiteral, readParquet } from "../../functions/duckdb/quote.ts";
import { type Duck, withDuck } from "../../functions/duckdb/session.ts";
import { withFileName } from "../../functions/errors.ts";
import { refuseLfsPointer } from "../../functions/formats/bytes.ts";
import { LIMITS } from "../../functions/formats/limits.ts";
import { openRows } from "../../functions/formats/open.ts";
import { checkParquet } from "../../functions/formats/parquet/footer.ts";
import { readableParquet } from "../../functions/formats/parquet/readable.ts";
import { type Content, unpack } from "../../functions/formats/unpack.ts";
import { storedDatasets } from "../../functions/pipelines/datasets/history-table.ts";
import { keyNamed } from "../names.ts";
import type { Rows } from "../rows.ts";
import { withScratch } from "../scratch.ts";
import { withViewsFor } from "./query.ts";
import { rowsOf } from "./rows.ts";

const HEAD_ROWS = 5;

export interface Inspection {
  rows: number;
  schema: { name: string; type: string }[];
  head: Rows;
}

export function inspectFile(path: string): Promise<Inspection> {
  return withScratch((scratch) => inspect(path, [path], scratch));
}

export async function inspectKey(target: string): Promise<Inspection> {
  const key = target.replace(/^s3:\/\/[^/]+\//, "");
  const dataset = /^(?:data\/)?(\w+)\/?$/.exec(key)?.[1];
  if (dataset && (await storedDatasets()).includes(dataset)) {
    return withViewsFor(`FROM ${identifier(dataset)}`, (duck) => describe(duck, identifier(dataset)));
  }
  let keys = await objectsAt(key);
  if (keys.length === 0) keys = await objectsAt(await keyNamed(key));
  if (!keys[0]) throw new Error(`There is no ${target}, on this machine or in the bucket.`);
  const name = keys[0];
  return withScratch(async (scratch) => inspect(name, await downloadAll(keys, scratch), scratch));
}

/** The object of that key, or else the Parquet files of that folder. */
async function objectsAt(key: string): Promise<string[]> {
  const found = (await listObjects(key)).map((object) => object.key);
  const folder = key.replace(/\/?$/, "/");
  return found.includes(key)
    ? [key]
    : found.filter((name) => name.startsWith(folder) && name.endsWith(".parquet"));
}

async function inspect(name: string, paths: string[], scratch: string): Promise<Inspection> {
  const [path = "", ...others] = paths;
  try {
    await refuseLfsPointer(path);
    // Any document may be looked at, not only a table, and programs count on the types that DuckDB finds.
    if (/\.jsonl?$/i.test(name)) return await inspectRelation(`read_json(${pathLiteral(path)})`, scratch);
    const content = await unpack(path, scratch, LIMITS.mostBytes);
    // A file that is not the Parquet its name promises is told so.
    if (content.format !== "parquet" && !name.endsWith(".parquet")) return await inspectRows(content);
    const readable: string[] = [];
    for (const each of [content.format === "parquet" ? content.path : path, ...others]) {
      readable.push(await readableParquet(each, await checkParquet(each), scratch));
    }
    return await inspectRelation(readParquet(readable), scratch);
  } catch (error) {
    throw withFileName(name, error);
  }
}

function inspectRelation(relation: string, scratch: string): Promise<Inspection> {
  return withDuck(scratch, (duck) => describe(duck, relation), {});
}

async function describe(duck: Duck, relation: string): Promise<Inspection> {
  const described = await rowsOf(duck, `DESCRIBE FROM ${relation}`);
  const counted = await rowsOf(duck, `SELECT count(*) FROM ${relation}`);
  return {
    rows: Number(counted.rows[0]?.[0]),
    schema: described.rows.map(([name, type]) => ({ name: String(name), type: String(type) })),
    head: await rowsOf(duck, `FROM ${relation} LIMIT ${HEAD_ROWS}`),
  };
}

/** With the steps' own reader, so that it shows what they would be given. */
async function inspectRows(content: Content): Promise<Inspection> {
  const file = await openRows(content, LIMITS);
  const [{ fields: columns, line: fromLine }] = file.head;
  const first: string[][] = [];
  let rows = 0;
  for await (const { fields, line } of file.records({ fromLine, width: columns.length })) {
    if (line === fromLine || ++rows > HEAD_ROWS) continue;
    // A sheet's row ends with its last filled cell.
    first.push([...fields, ...columns.slice(fields.length).fill("")]);
  }
  const schema = columns.map((name) => ({ name, type: "VARCHAR" }));
  return { rows, schema, head: { columns, rows: first } };
}
