/** Lets a query name files of the bucket, as in `read_parquet('raw/*.parquet')`. DuckDB itself has no way to S3 here. */
import { globSync } from "node:fs";
import { rename } from "node:fs/promises";
import { dirname, posix } from "node:path";
import { bucketName, listObjects } from "../../functions/bucket/objects.ts";
import { downloadAll } from "../../functions/bucket/transfer.ts";
import { literal } from "../../functions/duckdb/quote.ts";
import { RAW } from "../../functions/pipelines/taxi/datasets/keys.ts";
import { withScratch } from "../scratch.ts";
import { isOneOf, type Token, tokensOf } from "../sql/tokens.ts";

const READER =
  /^(read_(parquet|csv|csv_auto|json|json_auto|ndjson)|parquet_(scan|schema|metadata|file_metadata))$/;

/** Lends `work` the query with a local copy in place of each such path. */
export function withBucketFiles(query: string, work: (query: string) => Promise<void>): Promise<void> {
  const tokens = tokensOf(query);
  const paths = tokens.flatMap((token, at) => {
    const pattern = token.kind === "string" && keyPattern(token.text, () => isReadAsFile(tokens, at));
    return pattern ? { ...token, pattern } : [];
  });
  if (paths.length === 0) return work(query);
  return withScratch(async (scratch) => {
    let local = query;
    for (const { start, end, pattern } of paths.toReversed())
      local = local.slice(0, start) + literal(await copyMatches(pattern, scratch)) + local.slice(end);
    return work(local);
  });
}

/** A `raw/` in the working folder comes first. */
function keyPattern(path: string, isFile: () => boolean): string | undefined {
  const bucket = `s3://${bucketName()}/`;
  if (path.startsWith(bucket)) return isFile() ? path.slice(bucket.length) : undefined;
  return path.startsWith(RAW) && isFile() && globSync(path).length === 0 ? path : undefined;
}

/** The same text may be a value, as in `source_key = 'raw/…'`, and must then stay. */
function isReadAsFile(tokens: Token[], at: number): boolean {
  const opening = tokens.findLastIndex(
    (token, index) => index < at && token.depth < (tokens[at]?.depth ?? 0),
  );
  const call = tokens[opening - 1];
  if (isOneOf(tokens[at - 1], "from", "join", "describe", "summarize"))
    return !isOneOf(tokens[at - 2], "distinct") && !isOneOf(call, "trim", "substring", "extract", "overlay");
  const isInFirstArgument = [...tokens.slice(opening + 1, at), tokens[at + 1]].every(
    (token) => token?.kind === "string" || isOneOf(token, "[", ",", "]", ")"),
  );
  // It would look in the working folder, and find nothing.
  if (isOneOf(call, "glob"))
    throw new Error("glob cannot list the bucket. `dropoff status` lists the dropped files.");
  return call?.kind === "word" && READER.test(call.text) && isInFirstArgument;
}

/** Returns a pattern for the copies. They keep their endings, by which DuckDB tells a format. */
async function copyMatches(pattern: string, scratch: string): Promise<string> {
  const listed = (await listObjects(pattern.replace(/[*?[].*/s, ""))).map(({ key }) => key);
  const keys = listed.includes(pattern)
    ? [pattern]
    : listed.filter((key) => !key.endsWith("/") && posix.matchesGlob(key, pattern));
  const paths = await downloadAll(keys, scratch);
  if (!paths[0])
    throw new Error(`No file matches ${pattern} in the bucket. \`dropoff status\` lists the dropped files.`);
  const folder = dirname(paths[0]);
  for (const [at, path] of paths.entries()) {
    const name = posix.basename(keys[at] ?? "").replace(/[^\w.-]/g, "_");
    await rename(path, `${folder}/${String(at).padStart(6, "0")}-${name.slice(-200)}`);
  }
  return `${folder}/*${/(\.\w+){1,2}$/.exec(pattern)?.[0] ?? ""}`;
}
