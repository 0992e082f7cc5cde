import { BadFile } from "../errors.ts";
import { commit, loadTable, newTable, type Table, writeVersion } from "./catalog.ts";
import { Lost } from "./errors.ts";
import { isForeign, listTable } from "./health.ts";
import { tableFolder } from "./layout.ts";
import { currentSchema, type Metadata, withColumns, withSchema } from "./metadata.ts";
import {
  BLANK,
  isOurs,
  NOTE,
  REBUILT,
  type Rebuild,
  rebuildOf,
  stagedSchema,
  withoutRebuild,
  withProperties,
  withRebuild,
} from "./notes.ts";
import { BY_KEY } from "./partitioning.ts";
import { evolveFields, type Field, type TableColumn } from "./schema.ts";

interface Needs {
  columns: TableColumn[];
  note: string;
}

/**
 * Given the note stored with a table (undefined for a new one): the columns it needs and its new note, or
 * undefined if it cannot take these rows. `fit(undefined)` always gives a value. It may throw.
 */
export type Fit = (note: string | undefined) => Needs | undefined;

/** What data files are written for. */
export interface Target {
  table: Table;
  /** The whole schema that is being written to. */
  fields: Field[];
  /** The id of the rebuild that has this schema, unless it is the current one. */
  rebuild?: string;
}

export function liveTarget(table: Table): Target {
  return { table, fields: currentSchema(table.metadata).fields };
}

/** The note of the current schema. */
export function noteOf({ metadata }: Table): string | undefined {
  return metadata.properties[NOTE];
}

/**
 * Creates a dataset's table, or adds the columns that `fit` asks for. Rows that the table cannot take go to a
 * rebuild: the one under way if that can, or else a new one in its place, after `beforeRebuild`.
 */
export async function prepareTable(
  name: string,
  fit: Fit,
  beforeRebuild?: () => Promise<void>,
): Promise<Target> {
  const known = (await loadOwnTable(name)) ?? (await createTable(name, fitAnew(fit)));
  if (!known) return prepareTable(name, fit, beforeRebuild);
  let isStaged = false;
  let announced: Promise<void> | undefined;
  const table = await commit(known, async ({ metadata }) => {
    const live = fit(metadata.properties[NOTE]);
    isStaged = !live;
    if (live) return extendLive(metadata, live);
    const rebuild = rebuildOf(metadata);
    const staged = rebuild && fit(rebuild.note);
    if (staged) return extendRebuild(metadata, rebuild, staged);
    const needs = fitAnew(fit);
    announced ??= beforeRebuild?.();
    await announced;
    return startRebuild(metadata, needs);
  });
  const rebuild = isStaged ? rebuildOf(table.metadata) : undefined;
  if (!rebuild) return liveTarget(table);
  return { table, fields: stagedSchema(table.metadata, rebuild).fields, rebuild: rebuild.id };
}

/** The rebuild that files written for `target` now belong to, or undefined for main. Throws if to neither. */
export function destinationOf(target: Target, metadata: Metadata): Rebuild | undefined {
  const writtenFor = target.rebuild ?? target.table.metadata.properties[REBUILT];
  const rebuild = rebuildOf(metadata);
  if (rebuild && rebuild.id === writtenFor) return rebuild;
  if (metadata.properties[REBUILT] === writtenFor) return undefined;
  throw new Error(`The columns of ${target.table.name} changed while rows were being written for it.`);
}

/** Throws `BadFile` if somebody else's table lies in its place. */
export async function loadOwnTable(name: string): Promise<Table | undefined> {
  const refusal = (): BadFile =>
    new BadFile(
      `The table ${name} was not made by dropoff. Move it out of ${tableFolder(name)}, or give the dataset another name.`,
    );
  const table = await loadTable(name).catch(async (error: unknown) => {
    throw error instanceof Lost && isForeign(await listTable(name)) ? refusal() : error;
  });
  if (table && !isOurs(table.metadata)) throw refusal();
  return table;
}

function fitAnew(fit: Fit): Needs {
  const needs = fit(undefined);
  const { name, type } = BY_KEY.column;
  if (needs?.columns.some((column) => column.name === name && column.type === type)) return needs;
  throw new Error(`A dataset's table needs the ${type} column ${name}.`);
}

/** Undefined if another writer came first. */
async function createTable(name: string, { columns, note }: Needs): Promise<Table | undefined> {
  const table = newTable(name, columns, { [NOTE]: note });
  return (await writeVersion(table)) ? table : undefined;
}

function extendLive(metadata: Metadata, { columns, note }: Needs): Metadata | undefined {
  const extended = withColumns(metadata, columns);
  if (!extended && note === metadata.properties[NOTE]) return undefined;
  return withProperties(extended ?? metadata, { [NOTE]: note, [BLANK]: undefined });
}

function extendRebuild(metadata: Metadata, rebuild: Rebuild, { columns, note }: Needs): Metadata | undefined {
  const known = stagedSchema(metadata, rebuild).fields;
  const fields = stagedFields(metadata, known, columns);
  if (fields.length > known.length) return withStagedSchema(metadata, fields, { ...rebuild, note });
  return note === rebuild.note ? undefined : withRebuild(metadata, { ...rebuild, note });
}

function startRebuild(metadata: Metadata, { columns, note }: Needs): Metadata {
  // Clocks differ, and an id that came twice would let in files of another schema.
  const last = Number(rebuildOf(metadata)?.id ?? metadata.properties[REBUILT] ?? 0);
  const id = String(Math.max(Date.now(), last + 1));
  return withStagedSchema(withoutRebuild(metadata), stagedFields(metadata, [], columns), { id, note });
}

/** `known` with all of `columns`. One that main has by the same name and type keeps its id. */
function stagedFields(metadata: Metadata, known: Field[], columns: TableColumn[]): Field[] {
  const live = currentSchema(metadata).fields;
  const shared = columns
    .filter(({ name }) => !known.some((field) => field.name === name))
    .flatMap(({ name, type }) => live.filter((field) => field.name === name && field.type === type));
  return evolveFields([...known, ...shared], metadata["last-column-id"], columns);
}

function withStagedSchema(metadata: Metadata, fields: Field[], rebuild: Omit<Rebuild, "schemaId">): Metadata {
  const [extended, schemaId] = withSchema(metadata, fields);
  return withRebuild(extended, { ...rebuild, schemaId });
}
