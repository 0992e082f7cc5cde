import type { Duck } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import type { ReadOptions } from "../cells.ts";
import { csvSource } from "../csv/table.ts";
import { headerOf } from "../extent/known.ts";
import { LIMITS } from "../limits.ts";
import { isCsv, openRows } from "../open.ts";
import { checkParquet } from "../parquet/footer.ts";
import { openParquet } from "../parquet/table.ts";
import { listed } from "../remarks.ts";
import type { IsHeader, Row } from "../rows.ts";
import { EmptyFile, type SourceFile } from "../source.ts";
import { unpack } from "../unpack.ts";
import { cellSource } from "./cells.ts";

/** Opens a table of any format, packed or not, for DuckDB. */
export async function openSource(
  duck: Duck,
  { key, file, scratch }: { key: string; file: string; scratch: string },
  isHeader: IsHeader,
  limits: Omit<ReadOptions, "isHeader"> = LIMITS,
): Promise<SourceFile> {
  const content = await unpack(file, scratch, limits.mostBytes);
  if (limits.sheet !== undefined && content.format !== "workbook")
    throw new BadFile(`It is no workbook, so it has no sheet ${listed([limits.sheet])}.`);
  if (content.format === "parquet") {
    return withWarnings(await openParquet(duck, content.path, scratch, limits.mostRows), content.warnings);
  }
  // Text that is not the table: say why it is not what its name promises.
  const checkAsNamed = async (): Promise<unknown> =>
    content.format === "text" && key.endsWith(".parquet") && checkParquet(file);
  const rows = await openRows(content, { ...limits, isHeader }).catch(async (error: unknown) => {
    if (error instanceof BadFile && !(error instanceof EmptyFile)) await checkAsNamed();
    throw error;
  });
  const head: Row[] = rows.head;
  const found = head.find(({ fields }) => isHeader(fields));
  if (!found) await checkAsNamed();
  if (limits.findsTable && /^\s*<(?:!doctype|html|\?xml)\b/i.test(head[0]?.fields[0] ?? ""))
    throw new BadFile(
      "This is a web page or XML, not a table. Download the data itself, as CSV, .xlsx or JSON.",
    );
  // Without a header the first row stands in, for the caller's error to show.
  const isJson = content.format === "text" && !isCsv(rows);
  const header =
    limits.findsTable && !isJson ? headerOf(head, isHeader, isCsv(rows)) : (found ?? rows.head[0]);
  return isCsv(rows) ? csvSource(rows, header, scratch) : cellSource(rows, header, scratch);
}

function withWarnings({ columns, read }: SourceFile, warnings: string[]): SourceFile {
  return {
    columns,
    async read(dates) {
      const table = await read(dates);
      return { ...table, warnings: [...warnings, ...table.warnings] };
    },
  };
}
