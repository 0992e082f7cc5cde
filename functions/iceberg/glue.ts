import { type Table as Entry, Glue, type TableInput } from "@aws-sdk/client-glue";
import { maxAttempts, requestHandler } from "../aws/clients.ts";
import { metadataLocation, reload, type Table } from "./catalog.ts";
import { listTable, survey, surveyForeign } from "./health.ts";
import { keyOf, versionOf } from "./layout.ts";
import { currentSchema, SUMMARY_MONTH } from "./metadata.ts";

/** A loss means that another writer moved the pointer on, most often to where it should be. */
const MOST_CONFLICTS = 30;
const LOST = ["ConcurrentModificationException", "AlreadyExistsException"];

/** Points the table's entry in Glue at its newest version. Returns warnings. */
export async function updateGlue(database: string, known: Table): Promise<string[]> {
  const glue = new Glue({ maxAttempts, requestHandler });
  try {
    for (let conflicts = 1; ; conflicts++) {
      try {
        return await movePointer(glue, database, known);
      } catch (cause) {
        if (LOST.includes((cause as Error).name) && conflicts < MOST_CONFLICTS) continue;
        throw new Error(`Could not update ${database}.${known.name} in Glue`, { cause });
      }
    }
  } finally {
    glue.destroy();
  }
}

async function movePointer(glue: Glue, database: string, known: Table): Promise<string[]> {
  // The bucket is read after Glue, and Glue is written only if unchanged since: so it never moves back.
  const entry = await readEntry(glue, database, known.name);
  const table = await reload(known);
  const previous = entry?.Parameters?.metadata_location;
  if (previous === metadataLocation(table) && entry?.Parameters?.uuid === table.metadata["table-uuid"])
    return [];
  if (entry && entry.Parameters?.table_type?.toUpperCase() !== "ICEBERG") {
    throw new Error("a table of that name exists, and is not an Iceberg table. Rename or drop it.");
  }
  const isForeign = previous && versionOf(previous) === undefined;
  if (isForeign) await refuseIfHealthier(previous, table);
  const request = { DatabaseName: database, TableInput: describe(table, entry) };
  // Glue limits the number of archived versions, and the bucket has them all anyway.
  if (entry) await glue.updateTable({ ...request, VersionId: entry.VersionId, SkipArchive: true });
  else await glue.createTable(request);
  if (!isForeign) return [];
  return [
    `Another engine had committed ${previous} through Glue. That commit is no longer part of the table.`,
  ];
}

/** Another engine's version may be the only one that still has a month. */
async function refuseIfHealthier(location: string, { name, metadata }: Table): Promise<void> {
  const listing = await listTable(name);
  const theirs = await surveyForeign(keyOf(location), listing);
  const ours = await survey(metadata, listing);
  const wasRemoved = (month: string): boolean =>
    metadata.snapshots.findLast(({ summary }) => summary[SUMMARY_MONTH] === month)?.summary.operation ===
    "delete";
  const lacking = [...(theirs?.months.keys() ?? [])].filter(
    (month) => !ours.months.has(month) && !wasRemoved(month),
  );
  if (lacking.length === 0) return;
  throw new Error(
    `it stays at another engine's ${location}, which has months that the bucket's table lacks: ${lacking.sort().join(", ")}. ` +
      "`dropoff retry --all` takes over those that were dropped here. To give up the others, delete the entry in Glue.",
  );
}

async function readEntry(glue: Glue, database: string, name: string): Promise<Entry | undefined> {
  try {
    return (await glue.getTable({ DatabaseName: database, Name: name })).Table;
  } catch (error) {
    if ((error as Error).name === "EntityNotFoundException") return undefined;
    throw error;
  }
}

function describe(table: Table, entry: Entry | undefined): TableInput {
  const previous = entry?.Parameters?.metadata_location;
  return {
    Name: table.name,
    Description: entry?.Description,
    TableType: "EXTERNAL_TABLE",
    Parameters: {
      ...entry?.Parameters,
      table_type: "ICEBERG",
      uuid: table.metadata["table-uuid"],
      metadata_location: metadataLocation(table),
      ...(previous && { previous_metadata_location: previous }),
    },
    StorageDescriptor: {
      Location: table.metadata.location,
      // Only for people who browse the catalog. Glue's names for our types are Iceberg's.
      Columns: currentSchema(table.metadata).fields.map(({ name, type }) => ({ Name: name, Type: type })),
    },
  };
}
