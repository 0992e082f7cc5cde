/** The extensions of files that hold a table, packed or not. They tell what a file is for, never how it is read. */
const TABLE_EXTENSION = /(?:\.(?:parquet|csv|tsv|xlsx|xlsm|xls|json|jsonl|ndjson))?(?:\.(?:gz|zip))?$/i;

/** `trips.CSV.gz` gives `trips`. Undefined if `name` is not named as a table. */
export function tableStem(name: string): string | undefined {
  const stem = name.replace(TABLE_EXTENSION, "");
  return stem === name ? undefined : stem;
}
