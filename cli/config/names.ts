/** Checks the names that a config gives, and those that it refers to. */
import type { Column, Declaration } from "../../functions/config/declaration.ts";
import { MOST_COLUMNS } from "../../functions/formats/limits.ts";
import {
  LONGEST_NAME_BYTES,
  OWN_PREFIX,
  OWN_REASONS,
  TAKEN_NAMES,
} from "../../functions/pipelines/datasets/columns.ts";
import { headersOf } from "../../functions/pipelines/datasets/layout.ts";
import { nameFault as datasetNameFault } from "../../functions/pipelines/names.ts";

/** The path of a field, and what is wrong with it. */
export type Fault = [path: PropertyKey[], message: string];

export function* datasetFaults(name: string, declaration: Declaration, all: string[]): Generator<Fault> {
  const fault = datasetNameFault(name, all);
  if (fault) yield [[], fault.replace(/already$/, "$&. Choose another")];
  yield* columnFaults(declaration.columns);
  yield* keyFaults(declaration);
  for (const kind of ["reject", "warn"] as const) yield* reasonFaults(kind, declaration[kind]);
}

function* columnFaults(columns: Column[]): Generator<Fault> {
  if (columns.length === 0 || columns.length > MOST_COLUMNS)
    yield [["columns"], `expected 1 to ${MOST_COLUMNS} columns`];
  const owners = new Map<string, string>();
  for (const column of columns) {
    const { name, type, scale } = column;
    const cause = nameFault(name);
    if (cause)
      yield [["columns", name], `${cause}. Name it otherwise, with the file's header among its aliases`];
    if (scale !== undefined && type !== "decimal")
      yield [["columns", name, "scale"], "only a decimal has a scale"];
    if (column.hex && type !== "text") yield [["columns", name, "hex"], "only text can be hexadecimal"];
    for (const header of headersOf(column).map((text) => text.trim().toLowerCase())) {
      const owner = owners.get(header) ?? name;
      if (owner !== name) yield [["columns", name], `${JSON.stringify(header)} stands for ${owner} too`];
      owners.set(header, owner);
    }
  }
}

function nameFault(name: string): string | undefined {
  if (!isPlainText(name)) return "the name is blank, or has a control character";
  if (Buffer.byteLength(name) > LONGEST_NAME_BYTES)
    return `the name is over PostgreSQL's ${LONGEST_NAME_BYTES} bytes`;
  const isTaken = TAKEN_NAMES.includes(name.toLowerCase()) || name.toLowerCase().startsWith(OWN_PREFIX);
  return isTaken ? "dropoff or PostgreSQL uses that name already" : undefined;
}

function* keyFaults({ columns, key, latestBy }: Declaration): Generator<Fault> {
  if (latestBy !== undefined && !key) yield [["latestBy"], "it needs a key"];
  for (const [field, names] of Object.entries({ key, latestBy })) {
    for (const name of [names ?? []].flat()) {
      const column = columns.find((candidate) => candidate.name === name);
      if (!column) yield [[field], `${JSON.stringify(name)} is not among the columns`];
      else if (column.type === "json") yield [[field], `${name} is json, which has no order`];
    }
  }
}

export function* reasonFaults(kind: string, rules: object): Generator<Fault> {
  for (const reason of Object.keys(rules)) {
    if (!isPlainText(reason)) yield [[kind, reason], "the name is blank, or has a control character"];
    if (Object.values(OWN_REASONS).includes(reason))
      yield [[kind, reason], "dropoff uses that reason already"];
  }
}

function isPlainText(name: string): boolean {
  return name.trim() !== "" && name.isWellFormed() && !/\p{Cc}/u.test(name);
}
