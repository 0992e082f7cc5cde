import { parquetSchema } from "hyparquet";
import { plainFile, startOf, unpacked } from "./bytes.ts";
import { openCsv } from "./csv/file.ts";
import { checkParquet, MAGIC } from "./parquet/footer.ts";

/** The rows that could be a file's header, by which to tell what it holds. Throws `BadFile` as the readers do. */
export async function headerCandidates(
  path: string,
  scratch: string,
  isHeader: (names: string[]) => boolean,
): Promise<string[][]> {
  if ((await startOf(unpacked(path))).startsWith(MAGIC)) {
    const { metadata } = await checkParquet(await plainFile(path, scratch));
    return [parquetSchema(metadata).children.map(({ element }) => element.name)];
  }
  return (await openCsv(path, { isHeader })).head.map(({ fields }) => fields);
}
