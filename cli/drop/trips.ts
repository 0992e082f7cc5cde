import { existsSync } from "node:fs";
import { join } from "node:path";
import { BadFile } from "../../functions/errors.ts";
import { SUCCESS } from "../../functions/formats/parts.ts";
import { chooseDataset } from "../../functions/pipelines/taxi/dataset-choice.ts";
import { RAW } from "../../functions/pipelines/taxi/datasets/keys.ts";
import { givenKey, parseMonthKey } from "../../functions/pipelines/taxi/datasets/months.ts";
import { monthInName } from "../../functions/pipelines/taxi/datasets/names.ts";
import { dropOf, originOf } from "../../functions/runtime/drops.ts";
import { count, note, printable } from "../output.ts";

/** A file, or a folder of parts. */
export interface Local {
  path: string;
  name: string;
  isFolder: boolean;
  scratch: string;
}

export interface Upload {
  /** A folder's ends in a slash. */
  key: string;
  path: string;
}

/** What lies beside parts that are not, as they stand, the table. */
const NOT_THE_TABLE = {
  _temporary: "Its writer has not finished, or has failed: it has a _temporary folder. Write it again.",
  _delta_log: "It is a Delta table, whose old versions lie among its parts. Write it as plain Parquet.",
};

/** Its key in `folder`, if the bucket would take it there by its name. TLC's own names are put in lower case. */
export function keyAsNamed(folder: string, { name, isFolder }: Local): string | undefined {
  const key = folder + name + (isFolder ? "/" : "");
  const drop = dropOf(key);
  if (!drop) return undefined;
  return drop.slot && originOf(key) === undefined ? key.toLowerCase() : key;
}

/** The type comes from the columns, and the month from the name or else from the pickups. */
export async function placeTrips(local: Local, names: string[]): Promise<Upload[]> {
  const { path, name, isFolder, scratch } = local;
  if (isFolder) checkFinished(path);
  const dataset = chooseDataset(names, name);
  const named = keyAsNamed(RAW, local);
  const asNamed = parseMonthKey(named ?? "");
  if (named && asNamed?.dataset === dataset) return [{ key: named, path }];
  const whole = (month: string): Upload[] => [
    { key: givenKey({ dataset, month }, name, false) + (isFolder ? "/" : ""), path },
  ];
  const promised = asNamed?.month ?? monthInName(name);
  if (promised) return whole(promised);

  note(printable(`${name}: reading its pickups, since its name gives no month`));
  const { splitByPickups } = await import("../../functions/pipelines/taxi/split.ts");
  const pieces = await splitByPickups(dataset, { key: name, file: path, scratch });
  if (pieces.length > 1) {
    const rows = pieces.reduce((sum, piece) => sum + piece.rows, 0);
    note(
      printable(
        `${name}: split its ${count(rows)} rows into ${pieces.length} months of ${dataset.name} trips`,
      ),
    );
    for (const piece of pieces) note(`  ${piece.month}  ${count(piece.rows).padStart(count(rows).length)}`);
  }
  return pieces.flatMap(({ month, path: piece }) =>
    piece ? { key: givenKey({ dataset, month }, name, true), path: piece } : whole(month),
  );
}

function checkFinished(folder: string): void {
  const [, cause] = Object.entries(NOT_THE_TABLE).find(([sign]) => existsSync(join(folder, sign))) ?? [];
  if (cause) throw new BadFile(cause);
  if (!existsSync(join(folder, SUCCESS))) {
    note(printable(`Warning: ${folder} has no ${SUCCESS}, so nothing shows that all its parts are there.`));
  }
}
