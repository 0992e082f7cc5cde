import { objectExists } from "../bucket/objects.ts";
import type { Duck } from "../duckdb/session.ts";
import { loadTable, readHint, type Table } from "../iceberg/catalog.ts";
import { countRows } from "../iceberg/data-file.ts";
import { downloadDataFiles, selectDataFiles } from "../iceberg/duckdb.ts";
import { checkManifests } from "../iceberg/health.ts";
import { hintKey, versionKey } from "../iceberg/layout.ts";
import { currentSchema, currentSnapshot } from "../iceberg/metadata.ts";
import { isDataset } from "../iceberg/partitioning.ts";
import { mayBe } from "../iceberg/salvage.ts";
import { planFiles } from "../iceberg/scan.ts";
import type { Field } from "../iceberg/schema.ts";
import { type Audit, compare, type Figures, measure } from "./audit.ts";

/** What the `history` step has written of one file. */
export interface Partition {
  table: string;
  partition: string;
  /** If it is not to be read in the table's current columns. */
  fieldsOf?(table: Table): Field[];
}

/** Counts its rows and computes the `aggregates`. It also notes what is wrong with the table around them. */
export async function measurePartition(
  audit: Audit,
  duck: Duck,
  { table: name, partition, fieldsOf }: Partition,
  aggregates: string[],
): Promise<Figures> {
  const table = await loadTable(name);
  if (!table) return { rows: 0 };
  await checkManifests(table);
  const files = await planFiles(currentSnapshot(table.metadata), partition);
  const fields = fieldsOf?.(table) ?? currentSchema(table.metadata).fields;
  const rows = selectDataFiles(await downloadDataFiles(files, audit.scratch), fields);
  const found = await measure(duck, aggregates, `(${rows})`);
  // Engines answer count(*) from the manifests.
  compare(audit, "the manifest", { rows: countRows(files) }, "its data", { rows: found.rows });
  if (!mayBe(files, { fingerprint: audit.steps.history?.fingerprint })) {
    audit.differences.push(
      `The Iceberg table holds another version of the ${isDataset(name) ? "file" : "month"} than the receipt tells of.`,
    );
  }
  await checkHint(audit, table);
  return found;
}

/** Some engines go by the hint alone. It is read last, so that a commit under way has had time to move it. */
async function checkHint({ differences }: Audit, { name, version }: Table): Promise<void> {
  const hint = (await readHint(name)) ?? 0;
  if (hint >= version && (await objectExists(versionKey(name, hint)))) return;
  differences.push(`${hintKey(name)} does not name the newest version. \`dropoff retry\` mends it.`);
}
