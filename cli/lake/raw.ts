/** The views of the raw Parquet months: every row, under the files' own column names. */
import { identifier, literal, noRows, readParquet } from "../../functions/duckdb/quote.ts";
import { type Duck, queryRows } from "../../functions/duckdb/session.ts";
import { withFileName } from "../../functions/errors.ts";
import { checkParquet } from "../../functions/formats/parquet/footer.ts";
import { PREPARED_COLUMNS } from "../../functions/formats/parquet/prepared.ts";
import { readableParquet } from "../../functions/formats/parquet/readable.ts";
import { viewPrefix } from "../../functions/pipelines/names.ts";
import { datasets } from "../../functions/pipelines/taxi/datasets/index.ts";
import { mentions } from "../sql/tokens.ts";
import { type RawMonth, rawMonths } from "./raw-months.ts";
import { FALLBACK_SCHEMA, type LakeFile, type LakeView, monthColumns, unionOf } from "./view.ts";

const ADDED = { taxi_type: "VARCHAR", source_month: "DATE", source_row: "INTEGER", source_key: "VARCHAR" };
/** An exported month that was dropped again has the added columns too, and a split one has notes of ours. */
const HIDDEN = [...Object.keys(ADDED), ...Object.values(PREPARED_COLUMNS)];

/** Only those that `query` names are looked into, and none whose name is `taken`. */
export async function rawViews(
  query: string,
  taken: string[],
  duck: Duck,
  scratch: string,
): Promise<LakeView[]> {
  const views: LakeView[] = [];
  for (const [prefix, own] of Map.groupBy(datasets, viewPrefix)) {
    const name = `${prefix}raw`;
    if (taken.includes(name)) continue;
    const months = mentions(query, name) ? await rawMonths(own, duck, scratch) : [];
    const columns = { ...(await sharedColumns(months, duck)), ...ADDED };
    const failures = months.filter(({ fault }) => fault).map((month) => failingRows(month, prefix, columns));
    views.push({
      name,
      schema: FALLBACK_SCHEMA,
      columns,
      files: async () => months.flatMap((month) => filesOf(month, columns)),
      async read(_, paths, keys) {
        const copies = new Map(keys.map((key, at) => [key, paths[at] ?? ""]));
        const queries: string[] = [];
        for (const month of months.filter((each) => each.keys.some((key) => copies.has(key))))
          queries.push(await monthRows(month, copies, scratch));
        return unionOf(columns, queries);
      },
      // The failures come first, so that they are met before any row is printed.
      select: (rows) => unionOf(columns, [...failures, `FROM ${rows}`]),
    });
  }
  return views;
}

/** Another month may have made a column text, which is not ordered as times are. */
function filesOf({ month, keys, times }: RawMonth, columns: LakeView["columns"]): LakeFile[] {
  return keys.map((key) => ({
    key,
    month,
    times: times.filter(({ column }) => columns[column] === "TIMESTAMP"),
  }));
}

/** The columns of all months, each with a type that holds it in all. So they do not depend on which months are read. */
async function sharedColumns(months: RawMonth[], duck: Duck): Promise<Record<string, string>> {
  const layouts = months
    .map(({ columns }) => columns.filter(([name]) => !HIDDEN.includes(name.toLowerCase())))
    .flatMap((columns) => (columns.length > 0 ? noRows(columns) : []));
  if (layouts.length === 0) return {};
  const described = await queryRows<{ column_name: string; column_type: string }>(
    duck,
    `DESCRIBE ${[...new Set(layouts)].join(" UNION ALL BY NAME ")}`,
  );
  return Object.fromEntries(described.map(({ column_name, column_type }) => [column_name, column_type]));
}

async function monthRows(
  { month, key, keys }: RawMonth,
  copies: Map<string, string>,
  scratch: string,
): Promise<string> {
  const paths: string[] = [];
  const rowsBefore = [0];
  for (const part of keys) {
    const path = copies.get(part) ?? "";
    try {
      const footer = await checkParquet(path);
      paths.push(await readableParquet(path, footer, scratch));
      rowsBefore.push((rowsBefore.at(-1) ?? 0) + footer.rows);
    } catch (error) {
      throw withFileName(part, error);
    }
  }
  return `
    SELECT COLUMNS(lambda name: lower(name) NOT IN (${HIDDEN.map(literal).join(", ")})), ${monthColumns(month)},
      ([${rowsBefore}][file_index::INTEGER + 1] + file_row_number + 1)::INTEGER AS source_row, ${literal(key)} AS source_key
    FROM ${readParquet(paths)}`;
}

/** Stands for a month that cannot be read. It fails any query whose conditions do not rule the month out. */
function failingRows({ month, key, fault }: RawMonth, prefix: string, columns: LakeView["columns"]): string {
  const message =
    `${key} ${fault}, so the view ${prefix}raw cannot read it. Leave it out with ` +
    `WHERE NOT (taxi_type = '${month.dataset.name}' AND source_month = '${month.month}-01'), ` +
    `or query ${prefix}history, which has the months of every format.`;
  const failure = `error(${literal(message)})`;
  // As nulls, they would let the planner drop the row for any condition on them, before it has failed.
  const unknown = Object.entries(columns)
    .filter(([name]) => !["taxi_type", "source_month", "source_key"].includes(name))
    .map(([name, type]) => `concat(${failure})::${type} AS ${identifier(name)}`);
  return `SELECT ${unknown.join(", ")}, ${monthColumns(month)}, ${literal(key)} AS source_key FROM range(1) WHERE ${failure}`;
}
