/** What a zip holds: a workbook, or one table among other files. */
import type { Entry } from "yauzl";
import { BadFile } from "../errors.ts";
import { tableStem } from "./names.ts";
import { listed } from "./remarks.ts";
import type { Zip } from "./zip.ts";

/** What macOS, Windows, Excel and Spark leave in a folder, and whatever is hidden. */
const LITTER = /(^|\/)(__MACOSX\/|\.[^./]|~\$|(Thumbs\.db|desktop\.ini|_SUCCESS)$)/i;
const README = /(^|\/)(read.?me|lisez.?moi|licen[cs]e)(\.[^/]*)?$/i;

/** Throws `BadFile` if it is a spreadsheet of a kind that cannot be read. */
export function isWorkbook({ entries }: Zip): boolean {
  const names = new Set(entries.map(({ fileName }) => fileName.toLowerCase()));
  if (names.has("xl/workbook.bin")) {
    throw new BadFile(
      "This is a binary Excel workbook (.xlsb), which cannot be read. Save it as .xlsx or CSV.",
    );
  }
  if (names.has("mimetype") && names.has("content.xml")) {
    throw new BadFile("This is an OpenDocument file (.ods), which cannot be read. Save it as .xlsx or CSV.");
  }
  return names.has("[content_types].xml") || names.has("xl/workbook.xml");
}

/** Names choose among the files, and the chosen one's content still tells its format. */
export function onlyTable({ entries }: Zip): { entry: Entry; warnings: string[] } {
  const isNamedTable = ({ fileName }: Entry): boolean => tableStem(fileName) !== undefined;
  const files = entries.filter(
    (entry) => !LITTER.test(entry.fileName) && (isNamedTable(entry) || !README.test(entry.fileName)),
  );
  const tables = files.some(isNamedTable) ? files.filter(isNamedTable) : files;
  const [entry] = tables;
  if (!entry) throw new BadFile("The zip holds no table. Put one file of data in it.");
  if (tables.length > 1) {
    throw new BadFile(
      `The zip holds ${tables.length} files that could be tables: ${namesOf(tables)}. Unpack it, and drop them one by one.`,
    );
  }
  const others = files.filter((other) => other !== entry);
  const warning = `Only ${namesOf([entry])} was read. The zip's other files were left out: ${namesOf(others)}.`;
  return { entry, warnings: others.length > 0 ? [warning] : [] };
}

function namesOf(entries: Entry[]): string {
  return listed(entries.map(({ fileName }) => fileName));
}
