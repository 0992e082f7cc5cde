import type { Duck } from "../../duckdb/session.ts";
import { isGzip, plainFile, startsWith, unpacked } from "../bytes.ts";
import { refuseOtherFormats } from "../csv/file.ts";
import { readHeader } from "../csv/header.ts";
import { openTripCsv } from "../csv/table.ts";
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
  if (await startsWith(unpacked(file), "PAR1")) return openParquet(duck, await plainFile(file, scratch));
  if (!(await isGzip(file))) await refuseOtherFormats(file);
  const header = await readHeader(file, isHeader);
  // Neither Parquet nor the table: say why it is not what its name promises.
  if (key.endsWith(".parquet") && !isHeader(header.names)) await checkParquet(file);
  return openTripCsv(file, header, scratch);
}
