/** Tries a config's rules in DuckDB, on a row of nulls that has the right types. */
import type { Declaration } from "../../functions/config/declaration.ts";
import { literal, rowOfNulls } from "../../functions/duckdb/quote.ts";
import { type Duck, queryRows, withDuck } from "../../functions/duckdb/session.ts";
import { spellings, storedColumns } from "../../functions/pipelines/datasets/columns.ts";
import { withShortDecimals } from "../../functions/pipelines/datasets/decimals.ts";
import { datasets as trips } from "../../functions/pipelines/taxi/datasets/index.ts";
import type { CheckedConfig } from "../../functions/runtime/config.ts";
import { fires, sqlFault } from "../../functions/runtime/rules.ts";
import { tripColumns } from "../lake/trips.ts";
import { withScratch } from "../scratch.ts";
import type { Fault } from "./names.ts";

type Rule = string | false;

/** Also gives each type of trip the rules that its columns allow. */
export function checkRules(
  datasets: Record<string, Declaration>,
  tripRules: Record<string, Rule>,
): Promise<{ faults: Fault[]; trips: CheckedConfig["trips"] }> {
  const check = async (duck: Duck): ReturnType<typeof checkRules> => {
    await duck.run("SET TimeZone = 'UTC'");
    const faults: Fault[] = [];
    for (const [name, declaration] of Object.entries(datasets)) {
      const stored = storedColumns(declaration.columns);
      const nulls = rowOfNulls(stored.map((column) => [column.name, spellings(column).duckdb]));
      const row = await withShortDecimals(duck, `(${nulls})`, stored);
      for (const kind of ["reject", "warn"] as const) {
        for (const [reason, rule] of Object.entries(declaration[kind])) {
          const fault = await faultOf(duck, rule, row);
          if (fault) faults.push([["datasets", name, kind, reason], fault]);
        }
      }
    }
    const byType: CheckedConfig["trips"] = {};
    for (const [reason, rule] of Object.entries(tripRules)) {
      const { types, fault } = await typesTaking(duck, reason, rule);
      if (fault) faults.push([["trips", "reject", reason], fault]);
      for (const type of types) byType[type] = { ...byType[type], [reason]: rule };
    }
    return { faults, trips: byType };
  };
  return withScratch((scratch) => withDuck(scratch, check));
}

async function typesTaking(
  duck: Duck,
  reason: string,
  rule: Rule,
): Promise<{ types: string[]; fault?: string }> {
  const builtIn = new Set(trips.flatMap(({ rules }) => Object.keys(rules)));
  const tried: { name: string; fault?: string }[] = [];
  for (const dataset of trips) {
    const fault =
      rule === false
        ? !Object.hasOwn(dataset.rules, reason) &&
          `there is no such rule to turn off. They are ${[...builtIn].join(", ")}`
        : await faultOf(duck, rule, rowOfNulls(Object.entries(tripColumns([dataset]))));
    tried.push({ name: dataset.name, fault: fault || undefined });
  }
  const types = tried.flatMap(({ name, fault }) => (fault ? [] : name));
  return { types, fault: types.length > 0 ? undefined : tried[0]?.fault };
}

async function faultOf(duck: Duck, rule: string, row: string): Promise<string | undefined> {
  await duck.run(`CREATE OR REPLACE TABLE one_row AS ${row}`);
  try {
    const fault = await formFault(duck, rule);
    if (fault) return fault;
    await duck.run(`FROM one_row WHERE ${fires(rule)}`);
    const type = String((await duck.run(`SELECT (${rule}\n) FROM one_row`)).columnType(0));
    return type === "BOOLEAN" ? undefined : `expected a condition, but it gives ${type}`;
  } catch (error) {
    return sqlFault(error);
  }
}

/** Each of three steps judges a row by itself, so a rule must look at nothing but that row. */
async function formFault(duck: Duck, rule: string): Promise<string | undefined> {
  const [parsed] = await queryRows<{ tree: string }>(
    duck,
    `SELECT json_serialize_sql(${literal(`SELECT 1 WHERE ${rule}`)})::VARCHAR AS tree`,
  );
  const { tree = "" } = parsed ?? {};
  const { error_message } = JSON.parse(tree);
  if (error_message) return `Parser Error: ${error_message}${await keywordHint(duck, rule)}`;
  if (tree.includes('"class":"SUBQUERY"')) return "a rule sees one row, and can have no subquery";
  const called = tree.match(/(?<="function_name":")\w+/g) ?? [];
  if (called.length === 0) return undefined;
  const [volatile] = await queryRows<{ name: string }>(
    duck,
    `SELECT function_name AS name FROM duckdb_functions() WHERE stability = 'VOLATILE' AND name IN (${called.map(literal)})`,
  );
  return volatile && `${volatile.name}() would judge the same row in different ways`;
}

async function keywordHint(duck: Duck, rule: string): Promise<string> {
  const bare = rule.replace(/"[^"]*"|'[^']*'/g, "").toLowerCase();
  const [column] = await queryRows<{ name: string }>(
    duck,
    `SELECT column_name AS name FROM (DESCRIBE one_row) JOIN duckdb_keywords() ON keyword_name = lower(column_name)
     WHERE keyword_category IN ('reserved', 'type_function') AND keyword_name IN regexp_extract_all(${literal(bare)}, '\\w+')`,
  );
  return column ? `. SQL has the word ${column.name}, so write that column as "${column.name}"` : "";
}
