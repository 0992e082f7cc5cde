/** DuckDB reads a workbook or JSON as it reads CSV: from a strict copy in which each row has its number. */
import { join } from "node:path";
import type { CellFile } from "../cells.ts";
import { quoteField } from "../csv/copy.ts";
import { filledWidth } from "../csv/fields.ts";
import { MALFORMED, readCopy, skippedAbove, withLineBreaks, writeCopies } from "../csv/table.ts";
import type { Header } from "../extent/header.ts";
import { keepTail } from "../extent/tail.ts";
import { trimmed } from "../extent/trim.ts";
import { LONGEST_SHOWN } from "../limits.ts";
import type { Row } from "../rows.ts";
import { columnId, type SourceFile, type SourceTable } from "../source.ts";

const BATCH_CHARACTERS = 64 * 1024;

/** With a `Header`, it is a sheet of a user's own. */
export function cellSource(
  file: CellFile,
  header: Row | Header,
  scratch: string,
  width = "above" in header ? header.fields.length : filledWidth(header.fields),
): SourceFile {
  const columns = Array.from({ length: width }, (_, at) => ({
    name: header.fields[at] ?? "",
    type: "VARCHAR",
    id: columnId(at),
    cells: { kind: `kinds[${at + 1}]`, literal: `(literals ->> '${at}')`, isFrom1904: file.isFrom1904 },
  }));
  const ids = columns.map(({ id }) => id);
  return {
    columns,
    mayWiden: "above" in header,
    async read() {
      const known = new Set(file.warnings);
      const tail = keepTail<Row>();
      let widest = 0;
      const table = await read(file, header, ids, join(scratch, "numbered.csv"), (row) => {
        tail.add(row);
        widest = Math.max(widest, row.fields.length);
      });
      if (!("above" in header)) return { ...table, warnings: [...skippedAbove(header), ...table.warnings] };
      if (widest <= width)
        return trimmed(table, { header, head: file.head, tail: tail.items(), width, isCsv: false });
      for (const warning of file.warnings.difference(known)) file.warnings.delete(warning);
      return { ...table, wider: cellSource(file, header, scratch, widest) };
    },
  };
}

async function read(
  file: CellFile,
  header: Row,
  ids: string[],
  csvCopy: string,
  see: (row: Row) => void,
): Promise<SourceTable> {
  const width = ids.length;
  const progress = { rows: 0, hasLineBreaks: false };
  async function* copy(): AsyncGenerator<[string]> {
    let output = "";
    for await (const row of file.records({ fromLine: header.line, width })) {
      const { fields, kinds, literals, line, malformed } = row;
      if (line === header.line) continue;
      see(row);
      const fault = malformed ? `line ${line} ${malformed}: ${fields[0]?.slice(0, LONGEST_SHOWN)}` : "";
      const escaped = literals ? quoteField(JSON.stringify(literals), progress) : "";
      output += `${++progress.rows},${line},${kinds.join("")},${escaped},${quoteField(fault, progress)}`;
      for (let at = 0; at < width; at++) output += `,${fault ? "" : quoteField(fields[at] ?? "", progress)}`;
      output += "\n";
      if (output.length < BATCH_CHARACTERS) continue;
      yield [output];
      output = "";
    }
    yield [output];
  }
  await writeCopies(copy(), [csvCopy]);
  const query = readCopy(csvCopy, ",", ["kinds: 'VARCHAR'", "literals: 'VARCHAR'", MALFORMED], ids);
  return {
    query: progress.hasLineBreaks ? withLineBreaks(query, ids) : query,
    rows: progress.rows,
    warnings: [...file.warnings],
    csvCopy,
  };
}
