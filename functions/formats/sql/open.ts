import type { Duck } from "../../duckdb/session.ts";
import { plainFile, startOf, unpacked } from "../bytes.ts";
import { openCsv } from "../csv/file.ts";
import { csvSource } from "../csv/table.ts";
import { checkParquet } from "../parquet/footer.ts";
import { openParquet } from "../parquet/table.ts";
import type { SourceFile } from "../source.ts";

/** Tells the format by content, because browsers unpack a download and people rename files. */
export async function openSource(
  duck: Duck,
  input: { key: string; file: string; scratch: string },
  isHeader: (names: string[]) => boolean,
): Promise<SourceFile> {
  const { key, file, scratch } = input;
  if ((await startOf(unpacked(file))).startsWith("PAR1"))
    return openParquet(duck, await plainFile(file, scratch));
  const csv = await openCsv(file, { isHeader });
  const header = csv.head.find(({ fields }) => isHeader(fields));
  // Neither Parquet nor the table: say why it is not what its name promises.
  if (!header && key.endsWith(".parquet")) await checkParquet(file);
  // Without a header the first record stands in, for the caller's error to show.
  return csvSource(csv, header ?? csv.head[0], scratch);
}
