import { dirname } from "node:path/posix";
import { type Duck, withDuck } from "../../duckdb/session.ts";
import type { Table } from "../../iceberg/catalog.ts";
import type { Field } from "../../iceberg/schema.ts";
import {
  type Audit,
  checkRejected,
  checksum,
  choicesOf,
  compare,
  type Figures,
  fetchOutput,
  measure,
} from "../../runtime/audit.ts";
import { measurePartition } from "../../runtime/audit-iceberg.ts";
import { withDatabase } from "../../warehouse/connect.ts";
import type { Column, ColumnType } from "./datasets/dataset.ts";
import { cleanedKey, monthOf, rejectedKey, type TaxiMonth } from "./datasets/months.ts";
import { factTable } from "./facts/names.ts";
import { hasTotals } from "./facts/totals.ts";
import { historyFields, tableName } from "./history-table.ts";
import { withTrips } from "./trips.ts";

/** Where a step keeps its rows. */
interface Output {
  name(month: TaxiMonth): string;
  /** DuckDB's aggregates that give, over the source, what `read` should find. */
  aggregates(columns: Column[]): string[];
  read(audit: Audit, duck: Duck, month: TaxiMonth, aggregates: string[]): Promise<Figures>;
}

const everyValue = (columns: Column[]): string[] => [
  checksum([...columns.map(({ name }) => name), "taxi_type", "source_month"]),
];

/** The two engines share no hash, so they compare each column's sum: DuckDB's SQL, then PostgreSQL's. */
const SUMMED: Record<ColumnType, (column: string, scale: number) => [string, string]> = {
  integer: (column) => [column, column],
  decimal: (column, scale) => [
    `(${column}::VARCHAR::DECIMAL(18, ${scale}) * ${10 ** scale})::BIGINT`,
    `(${column} * ${10 ** scale})::bigint`,
  ],
  timestamp: (column) => [`epoch_us(${column})`, `(extract(epoch FROM ${column}) * 1000000)::bigint`],
  boolean: (column) => [`${column}::INTEGER + 1`, `${column}::integer + 1`],
  text: (column) => [`length(${column})`, `length(${column})`],
};

function sums(columns: Column[], engine: 0 | 1): string[] {
  return columns.map(
    ({ name, type, scale = 2 }) => `sum(${SUMMED[type](name, scale)[engine]}) AS "sum of ${name}"`,
  );
}

function columnsOf({ dataset }: TaxiMonth): Column[] {
  return [...dataset.columns, { name: "source_row", type: "integer" }];
}

const OUTPUTS: Record<string, Output> = {
  clean: {
    name: (month) => `${dirname(cleanedKey(month))}/`,
    aggregates: everyValue,
    async read(audit, duck, month, aggregates) {
      const rows = await fetchOutput(audit, this.name(month));
      return rows ? measure(duck, aggregates, rows) : { rows: "none" };
    },
  },
  load: {
    name: ({ dataset }) => factTable(dataset),
    aggregates: (columns) => sums(columns, 0),
    read: (audit, _duck, month) =>
      withDatabase(async (database) => {
        const select = async (list: string, table: string): Promise<Figures> => {
          const sql = `SELECT ${list} FROM ${table} WHERE taxi_type = $1 AND source_month = $2`;
          return (await database.query(sql, [month.dataset.name, `${month.month}-01`])).rows[0];
        };
        const facts = await select(
          ["count(*) AS rows", ...sums(columnsOf(month), 1)].join(", "),
          factTable(month.dataset),
        );
        if (!hasTotals(month.dataset)) return facts;
        const totals = await select(
          "coalesce(sum(trips), 0) AS rows, coalesce(sum(revenue) * 100, 0)::bigint AS cents",
          "trip_totals",
        );
        compare(audit, "trip_totals", totals, "fact_trips", {
          rows: facts.rows,
          cents: facts["sum of total_amount"] ?? 0,
        });
        return facts;
      }),
  },
  history: {
    name: () => "the Iceberg table",
    aggregates: everyValue,
    read(audit, duck, { dataset, month }, aggregates) {
      const fieldsOf = (table: Table): Field[] => historyFields(dataset, table);
      return measurePartition(
        audit,
        duck,
        { table: tableName(dataset), partition: month, fieldsOf },
        aggregates,
      );
    },
  },
};

/** Each output must hold exactly the source's rows that its step did not reject. */
export function recountMonth(audit: Audit): Promise<void> {
  const { key, file, scratch } = audit;
  if (!file) return withDuck(scratch, (duck) => checkSteps(audit, duck));
  return withTrips(
    { key, file, scratch },
    ({ duck, sourceRows }) => checkSteps(audit, duck, sourceRows),
    choicesOf(audit),
  );
}

async function checkSteps(audit: Audit, duck: Duck, sourceRows?: number): Promise<void> {
  const month = monthOf(audit.key);
  for (const [step, output] of Object.entries(OUTPUTS)) {
    const task = audit.steps[step];
    if (!task) continue;
    const aggregates = output.aggregates(columnsOf(month));
    const rejected = await checkRejected(audit, duck, rejectedKey(month, step), task);
    const found = await output.read(audit, duck, month, aggregates);
    const before = audit.differences.length;
    compare(audit, output.name(month), found, "the receipt", { rows: task.kept });
    if (sourceRows === undefined || audit.differences.length > before) continue;
    compare(audit, `the receipt of ${step}`, { rows: task.source_rows }, "the source", { rows: sourceRows });
    const wanted = await measure(duck, aggregates, `trips ANTI JOIN (${rejected}) USING (source_row)`);
    compare(audit, output.name(month), found, "the source", wanted);
  }
}
