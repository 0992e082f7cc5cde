import { parquetSchema, type SchemaElement, type SchemaTree } from "hyparquet";
import { pathLiteral } from "../../duckdb/quote.ts";
import { type Duck, makeRoom, queryRows } from "../../duckdb/session.ts";
import { BadFile, describeError } from "../../errors.ts";
import { MOST_ROWS } from "../limits.ts";
import { columnId, type SourceColumn, type SourceFile, type SourceTable } from "../source.ts";
import { DECIMAL_DIGITS } from "../types.ts";
import { checkParquet } from "./footer.ts";
import { PREPARED_COLUMNS, preparedWarnings } from "./prepared.ts";
import { readableParquet } from "./readable.ts";

/** Faults of the machine, which another attempt may not meet. */
const NOT_THE_FILE = /Out of Memory|No space left|Cannot open file|Interrupted/i;

export async function openParquet(
  duck: Duck,
  file: string,
  scratch: string,
  mostRows = MOST_ROWS,
): Promise<SourceFile> {
  const footer = await checkParquet(file);
  const { rows, largestGroupBytes } = footer;
  if (rows > mostRows) throw new BadFile(`The file has ${rows} rows, and the limit is ${mostRows}.`);
  const path = await readableParquet(file, footer, scratch);
  // A reader holds a page of each column. TLC's have 1 MB, but DuckDB's writer lets one fill its row group.
  await makeRoom(duck, largestGroupBytes);
  const scan = `read_parquet(${pathLiteral(path)}, hive_partitioning = false)`;
  const types = await readOrBlame<{ column_type: string }>(duck, `DESCRIBE FROM ${scan}`);
  const names = await columnNames(duck, path);
  const tree = parquetSchema(footer.metadata).children;
  const columns = types.map(({ column_type: type }, at) => ({
    name: names[at] ?? "",
    type,
    id: columnId(at),
    isTyped: true,
    ...misreadings(tree[at]),
  }));
  const blanked = columns.flatMap(({ id, type, fault }) => (fault ? `NULL::${type} AS ${id}` : []));
  const idOf = (name: string): string => columns.find((column) => column.name === name)?.id ?? "NULL";
  const query = `
    SELECT * ${blanked.length > 0 ? `REPLACE (${blanked.join(", ")})` : ""}, (file_row_number + 1)::INTEGER AS source_row, ${idOf(PREPARED_COLUMNS.line)}::INTEGER AS source_line,
      ${idOf(PREPARED_COLUMNS.unreadable)}::VARCHAR AS malformed
    FROM ${scan} AS file(${columns.map(({ id }) => id).join(", ")})`;
  return {
    columns: columns.filter(({ name }) => !Object.values(PREPARED_COLUMNS).includes(name)),
    read: async () => ({ query, rows, warnings: preparedWarnings(footer) }),
  };
}

/** What DuckDB would change in a column's values, without a word. */
function misreadings(column: SchemaTree | undefined): Pick<SourceColumn, "fault" | "loss"> {
  const elementsOf = ({ element, children }: SchemaTree): SchemaElement[] => [
    element,
    ...children.flatMap(elementsOf),
  ];
  const elements = column ? elementsOf(column) : [];
  if (elements.some(({ precision = 0 }) => precision > DECIMAL_DIGITS)) {
    return { fault: `has decimals of over ${DECIMAL_DIGITS} digits, which cannot be read. Write it as text` };
  }
  const isCut = elements.some(
    ({ logical_type: type }) => type?.type === "TIMESTAMP" && type.unit === "NANOS" && type.isAdjustedToUTC,
  );
  return isCut ? { loss: "counts nanoseconds, and was cut to microseconds" } : {};
}

/** If `work` on the table fails, and the pages behind a sound footer cannot be read alone either, throws `BadFile`. */
export async function blameFile<Value>(
  duck: Duck,
  table: SourceTable,
  work: () => Promise<Value>,
): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    if (!table.csvCopy) await readOrBlame(duck, `SELECT max(hash(COLUMNS(*))) FROM (${table.query})`);
    throw error;
  }
}

/** From the footer, because DuckDB's reader renames a column that differs from another only in case. */
async function columnNames(duck: Duck, path: string): Promise<string[]> {
  const [, ...elements] = await readOrBlame<{ name: string; children: number }>(
    duck,
    `SELECT name, coalesce(num_children, 0)::INTEGER AS children FROM parquet_schema(${pathLiteral(path)})`,
  );
  const names: string[] = [];
  let nested = 0;
  for (const { name, children } of elements) {
    if (nested === 0) names.push(name);
    else nested--;
    nested += children;
  }
  return names;
}

async function readOrBlame<Row>(duck: Duck, sql: string): Promise<Row[]> {
  try {
    return await queryRows<Row>(duck, sql);
  } catch (error) {
    // DuckDB quotes the bytes that it could not read, and the query.
    const [cause = ""] = describeError(error).split(/["\n]/);
    if (NOT_THE_FILE.test(describeError(error))) throw error;
    throw new BadFile(`The file is damaged (${cause.trim()}). Download it again.`);
  }
}
