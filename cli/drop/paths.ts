/** From what the user typed to the files to drop. A folder of parts counts as one. */
import { globSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, normalize } from "node:path";
import { UsageError } from "../../functions/errors.ts";
import { tableStem } from "../../functions/formats/names.ts";
import { isHidden, isPart } from "../../functions/formats/parts.ts";
import { note, printable } from "../output.ts";

const MOST_NAMED = 5;

export function findFiles(typed: string[]): string[] {
  const paths = [...new Set(typed.flatMap(matching).map(normalize))];
  const files = withPartsJoined(paths).flatMap((path) =>
    isFolder(path) && !holdsParts(path) ? filesIn(path) : path,
  );
  return [...new Set(files)];
}

export function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}

/** Windows' shells leave wildcards to the command, and so do quotes and `npm start`. */
function matching(typed: string): string[] {
  const stats = statSync(typed, { throwIfNoEntry: false });
  // A pipe can be read only once.
  if (stats && !stats.isFile() && !stats.isDirectory()) throw new UsageError(`${typed} is not a file.`);
  const found = stats ? [typed] : /[*?[{]/.test(typed) ? globSync(typed).sort() : [];
  if (found.length === 0) throw new UsageError(`There is no file ${typed}.`);
  return found;
}

/** Excel's lock files start with `~$`. */
function visibleIn(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => !isHidden(name) && !name.startsWith("~$"))
    .sort();
}

function holdsParts(folder: string): boolean {
  const [parts, others] = [
    visibleIn(folder).filter(isPart),
    visibleIn(folder).filter((name) => !isPart(name)),
  ];
  return parts.length > 0 && !others.some((name) => tableStem(name) || isFolder(join(folder, name)));
}

/** `month.parquet/*` means the folder. */
function withPartsJoined(paths: string[]): string[] {
  return [...Map.groupBy(paths, dirname)].flatMap(([folder, own]) => {
    const names = new Set(own.map((path) => basename(path)));
    const isWhole =
      own.length > 1 &&
      holdsParts(folder) &&
      visibleIn(folder)
        .filter(isPart)
        .every((part) => names.has(part));
    return isWhole ? folder : own;
  });
}

function filesIn(folder: string): string[] {
  const isTaken = (path: string): boolean => (isFolder(path) ? holdsParts(path) : !!tableStem(path));
  const paths = visibleIn(folder).map((name) => join(folder, name));
  const [taken, passed] = [paths.filter(isTaken), paths.filter((path) => !isTaken(path))];
  if (passed.length > 0) {
    const more = passed.length > MOST_NAMED ? ` and ${passed.length - MOST_NAMED} more` : "";
    note(
      printable(
        `Warning: Folders and files of other kinds are left out: ${passed.slice(0, MOST_NAMED).join(", ")}${more}.`,
      ),
    );
  }
  if (taken.length === 0) throw new UsageError(`There is no file to drop in ${folder}.`);
  return taken;
}
