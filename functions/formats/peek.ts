import { parquetSchema } from "hyparquet";
import { LIMITS, type Limits } from "./limits.ts";
import { openRows } from "./open.ts";
import { checkParquet } from "./parquet/footer.ts";
import type { IsHeader } from "./rows.ts";
import { unpack } from "./unpack.ts";

/** The rows that could be a file's header, by which to tell what it holds. Throws `BadFile` as the readers do. */
export async function headerCandidates(
  path: string,
  scratch: string,
  isHeader: IsHeader,
  limits: Limits = LIMITS,
): Promise<string[][]> {
  const content = await unpack(path, scratch, limits.mostBytes);
  if (content.format === "parquet") {
    const { metadata } = await checkParquet(content.path);
    return [parquetSchema(metadata).children.map(({ element }) => element.name)];
  }
  return (await openRows(content, { ...limits, isHeader })).head.map(({ fields }) => fields);
}
