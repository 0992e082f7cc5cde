/** Spark's `partitionBy` takes a column out of the files, and names their folders like `country=FR`. */
import { unescape as decode } from "node:querystring";
import type { Column } from "../../config/declaration.ts";
import { literal } from "../../duckdb/quote.ts";
import { listed } from "../../formats/remarks.ts";
import type { SourceFile } from "../../formats/source.ts";
import { PARTS } from "./keys.ts";
import { headersOf, likeness } from "./layout.ts";

/** What Spark and Hive call the folder of the rows that have a null. */
const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";

function isNamedBy(headers: string[], name: string): boolean {
  return headers.map(likeness).includes(likeness(name));
}

export function isInFolders(column: Column, key: string): boolean {
  return [...folderValues(key).keys()].some((name) => isNamedBy(headersOf(column), name));
}

/** The file with a column for each of its folders that is `declared`, or with `addsAll` for each. */
export function withFolderValues(
  file: SourceFile,
  key: string,
  declared: Column[],
  addsAll: boolean,
): SourceFile {
  const inFolders = folderValues(key);
  const headers = file.columns.map(({ name }) => name);
  const { taken = [], others = [] } = Object.groupBy(
    [...inFolders.keys()].filter((name) => !isNamedBy(headers, name)),
    (name) => (addsAll || isNamedBy(declared.flatMap(headersOf), name) ? "taken" : "others"),
  );
  const added = taken.map((name, at) => ({ name, type: "VARCHAR", id: `folder_${at}`, isConstant: true }));
  const values = added.map(
    ({ name, id }) => `nullif(${literal(inFolders.get(name) ?? "")}, '${NO_VALUE}') AS ${id}`,
  );
  const warnings =
    others.length > 0
      ? [`Its folders give a value of ${listed(others)}. Declare that, and it becomes a column.`]
      : [];
  return {
    columns: [...file.columns, ...added],
    async read(dates, request) {
      const table = await file.read(
        file.columns.find((column) => column === dates),
        request,
      );
      const query = `SELECT ${["*", ...values].join(", ")} FROM (${table.query})`;
      return { ...table, query, warnings: [...table.warnings, ...warnings] };
    },
  };
}

function folderValues(key: string): Map<string, string> {
  const folders = key.endsWith(PARTS) ? `${key.slice(0, -PARTS.length)}/` : key;
  const found = [...folders.matchAll(/(?<=\/)([^/=]+)=([^/]*)(?=\/)/g)];
  return new Map(
    found.map(([, name = "", value = ""]) => [decode(name), decode(value).replaceAll("\0", "\ufffd")]),
  );
}
