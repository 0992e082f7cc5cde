/** What a file does to its dataset's columns, in words. */
import type { Column } from "../../config/declaration.ts";
import { BadFile } from "../../errors.ts";
import { allows, bestFit, candidateOf, merge } from "../../formats/evidence.ts";
import { MOST_COLUMNS } from "../../formats/limits.ts";
import { listed } from "../../formats/remarks.ts";
import type { Examined } from "./examine.ts";
import type { Inferred } from "./inferred/schema.ts";
import { datasetSettings } from "./inferred/settings.ts";
import { isTooLargeToRebuild } from "./inferred/settle.ts";
import { datasetOf, folderOf } from "./keys.ts";

type Findings = Examined["findings"];

function typeName({ type, scale }: Column): string {
  return scale === undefined ? type : `${type} of scale ${scale}`;
}

/** What the file has that the column's type cannot hold, if anything. */
function misfit(findings: Findings, known: Inferred): string | undefined {
  const own = findings.find(({ name }) => name === known.column.name);
  const candidate = candidateOf(known.column);
  if (!own || allows(merge(known.evidence, own.evidence), candidate)) return undefined;
  const odd = own.groups.find((group) => !allows(merge(known.evidence, group), candidate));
  return odd ? `the value ${listed([odd.example])}` : `the type ${own.source.type}`;
}

/** Throws `BadFile` if the dataset, whose columns are `before`, cannot take the file. */
export async function refuseMisfits(key: string, findings: Findings, before: Inferred[]): Promise<void> {
  const dataset = datasetOf(key);
  const names = new Set([...before.map(({ column }) => column.name), ...findings.map(({ name }) => name)]);
  if (names.size > MOST_COLUMNS) {
    throw new BadFile(
      `With this file's columns the table would be over the limit of ${MOST_COLUMNS}. Drop it --into another dataset.`,
    );
  }
  const odd = before.find((known) => misfit(findings, known));
  if (!odd || !(await isTooLargeToRebuild({ key, folder: folderOf(dataset) }))) return;
  throw new BadFile(
    `${odd.column.name} is ${typeName(odd.column)}, and this file has ${misfit(findings, odd)} there. The other files of ${dataset} have over ` +
      `${datasetSettings().DROPOFF_REBUILD_LIMIT_MB} MB (DROPOFF_REBUILD_LIMIT_MB), so one file does not set off a rebuild. ` +
      `Mend the file, or declare the column's type in dropoff.config.ts, starting from \`dropoff schema ${dataset}\`, and run \`dropoff retry\`.`,
  );
}

export function describeChanges(
  key: string,
  findings: Findings,
  before: Inferred[],
  now: Inferred[],
): string[] {
  const rebuilt = `${datasetOf(key)} is rebuilt from its files`;
  const byName = new Map(now.map(({ column }) => [column.name, column]));
  const gone = before.map(({ column }) => column.name).filter((name) => !byName.has(name));
  const retyped = before.flatMap((known) => {
    const next = byName.get(known.column.name);
    if (!next || candidateOf(next) === candidateOf(known.column)) return [];
    const change = `${next.name} changes from ${typeName(known.column)} to ${typeName(next)}`;
    const cause = misfit(findings, known);
    return cause
      ? `${change}, because ${key} has ${cause} there, so ${rebuilt}. If that is a mistake, mend or remove the file, and the type changes back.`
      : `${change}, which now holds all its values, so ${rebuilt}.`;
  });
  return [...retyped, ...(gone.length > 0 ? [`No file has ${listed(gone)} any more, so ${rebuilt}.`] : [])];
}

/** Where no type has changed, because the file that makes a column text came first. */
export function describeTexts(findings: Findings, now: Inferred[]): string[] {
  const texts = new Set(now.flatMap(({ column }) => (column.type === "text" ? column.name : [])));
  const names = findings.flatMap(({ name, evidence }) =>
    texts.has(name) && bestFit(evidence) !== "text" ? name : [],
  );
  return names.length > 0
    ? [`Beside the dataset's other files, only text keeps all values of ${listed(names)}.`]
    : [];
}

/** A renamed header, or a file of another kind, shows as columns that the others do not have. */
export function describeNewColumns(findings: Findings, before: Inferred[], now: Inferred[]): string[] {
  const known = new Set(before.map(({ column }) => column.name));
  const own = new Set(findings.map(({ name }) => name));
  const added = [...own.difference(known)];
  const lacking = now.map(({ column }) => column.name).filter((name) => !own.has(name));
  if (known.size === 0 || own.size === 0) return [];
  return [
    ...(added.length > 0 ? [`It adds ${listed(added)} to the table. Earlier rows are null there.`] : []),
    ...(lacking.length > 0 ? [`It lacks ${listed(lacking)}, so its rows are null there.`] : []),
  ];
}
