import type { Duck } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import { plainFile, startOf, unpacked } from "../bytes.ts";
import { openCsv } from "../csv/file.ts";
import { csvSource } from "../csv/table.ts";
import { LIMITS, type Limits } from "../limits.ts";
import { checkParquet, MAGIC } from "../parquet/footer.ts";
import { openParquet } from "../parquet/table.ts";
import type { SourceFile } from "../source.ts";

/** Tells the format by content, because browsers unpack a download and people rename files. */
export async function openSource(
  duck: Duck,
  input: { key: string; file: string; scratch: string },
  isHeader: (names: string[]) => boolean,
  { mostBytes, mostRows }: Limits = LIMITS,
): Promise<SourceFile> {
  const { key, file, scratch } = input;
  if ((await startOf(unpacked(file))).startsWith(MAGIC))
    return openParquet(duck, await plainFile(file, scratch, mostBytes), scratch, mostRows);
  // Neither Parquet nor the table: say why it is not what its name promises.
  const checkAsNamed = async (): Promise<unknown> => key.endsWith(".parquet") && checkParquet(file);
  const csv = await openCsv(file, { isHeader, mostBytes, mostLines: mostRows }).catch(
    async (error: unknown) => {
      if (error instanceof BadFile) await checkAsNamed();
      throw error;
    },
  );
  const header = csv.head.find(({ fields }) => isHeader(fields));
  if (!header) await checkAsNamed();
  // Without a header the first record stands in, for the caller's error to show.
  return csvSource(csv, header ?? csv.head[0], scratch);
}
