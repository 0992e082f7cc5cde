/** DuckDB reads a workbook or JSON as it reads CSV: from a strict copy in which each row has its number. */
import { join } from "node:path";
import type { CellFile } from "../cells.ts";
import { quoteField } from "../csv/copy.ts";
import { filledWidth } from "../csv/fields.ts";
import { readCopy, skippedAbove, withLineBreaks, writeCopy } from "../csv/table.ts";
import { LONGEST_SHOWN } from "../limits.ts";
import type { Row } from "../rows.ts";
import { columnId, type SourceFile, type SourceTable } from "../source.ts";

const BATCH_CHARACTERS = 64 * 1024;

export function cellSource(file: CellFile, header: Row, scratch: string): SourceFile {
  const columns = header.fields.slice(0, filledWidth(header.fields)).map((name, at) => ({
    name,
    type: "VARCHAR",
    id: columnId(at),
    cells: { kind: `kinds[${at + 1}]`, literal: `(literals ->> '${at}')`, isFrom1904: file.isFrom1904 },
  }));
  const ids = columns.map(({ id }) => id);
  return { columns, read: () => read(file, header, ids, join(scratch, "numbered.csv")) };
}

async function read(file: CellFile, header: Row, ids: string[], csvCopy: string): Promise<SourceTable> {
  const width = ids.length;
  const progress = { rows: 0, hasLineBreaks: false };
  async function* copy(): AsyncGenerator<string> {
    let output = "";
    for await (const row of file.records({ fromLine: header.line, width })) {
      const { fields, kinds, literals, line, malformed } = row;
      if (line === header.line) continue;
      const fault = malformed ? `line ${line} ${malformed}: ${fields[0]?.slice(0, LONGEST_SHOWN)}` : "";
      const escaped = literals ? quoteField(JSON.stringify(literals), progress) : "";
      output += `${++progress.rows},${line},${kinds.join("")},${escaped},${quoteField(fault, progress)}`;
      for (let at = 0; at < width; at++) output += `,${fault ? "" : quoteField(fields[at] ?? "", progress)}`;
      output += "\n";
      if (output.length < BATCH_CHARACTERS) continue;
      yield output;
      output = "";
    }
    yield output;
  }
  await writeCopy(copy(), csvCopy);
  const query = readCopy(csvCopy, ",", "kinds: 'VARCHAR', literals: 'VARCHAR'", ids);
  return {
    query: progress.hasLineBreaks ? withLineBreaks(query, ids) : query,
    rows: progress.rows,
    warnings: [...skippedAbove(header), ...file.warnings],
    csvCopy,
  };
}
