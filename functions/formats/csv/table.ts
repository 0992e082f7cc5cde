import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { literal, pathLiteral } from "../../duckdb/quote.ts";
import { unpacked } from "../bytes.ts";
import { decodeText } from "../decode.ts";
import { columnId, type SourceColumn, type SourceFile, type SourceTable } from "../source.ts";
import { numberLines } from "./copy.ts";
import type { Header } from "./fields.ts";
import { MOST_RECORD_BYTES } from "./limits.ts";

/** A character of the longest line may take three bytes. */
const LONGEST_COPIED_LINE = 4 * MOST_RECORD_BYTES;

export function openTripCsv(path: string, header: Header, scratch: string): SourceFile {
  const fields = header.names.map((name, at) => ({ name, type: "VARCHAR", id: columnId(at) }));
  return { fields, read: () => read(path, header, fields, join(scratch, "numbered.csv")) };
}

/** DuckDB's reader knows no line numbers and guesses at uneven lines, so it reads a copy that has neither fault. */
async function read(
  path: string,
  header: Header,
  fields: SourceColumn[],
  csvCopy: string,
): Promise<SourceTable> {
  const warnings =
    header.line > 1 ? [`The header is on line ${header.line}. What is above it was skipped.`] : [];
  const progress = { lines: 0, rows: 0, malformed: 0 };
  const text = decodeText(unpacked(path), (warning) => warnings.push(warning));
  await pipeline(
    numberLines(text, header, progress),
    createWriteStream(csvCopy, { highWaterMark: MOST_RECORD_BYTES }),
  );
  const query = `
    FROM read_csv(${pathLiteral(csvCopy)},
      columns = {source_row: 'INTEGER', source_line: 'INTEGER', malformed: 'VARCHAR',
        ${fields.map(({ id }) => `${id}: 'VARCHAR'`).join(", ")}},
      auto_detect = false, header = false, hive_partitioning = false,
      delim = ${literal(header.separator)}, quote = '"', escape = '"', new_line = '\\n',
      max_line_size = ${LONGEST_COPIED_LINE}, buffer_size = ${2 * LONGEST_COPIED_LINE})`;
  return { query, rows: progress.rows, warnings, csvCopy };
}
