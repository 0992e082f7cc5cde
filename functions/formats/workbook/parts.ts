/** Finds a workbook's parts as Excel does, by their relationships, since not every writer uses the usual names. */
import { posix } from "node:path";
import type { Entry } from "yauzl";
import { BadFile } from "../../errors.ts";
import { MOST_ZIP_ENTRIES } from "../limits.ts";
import type { Zip } from "../zip.ts";
import { MOST_INDEX_BYTES } from "./limits.ts";
import { type Attributes, damaged, localName, readXml, type XmlVisitor } from "./xml.ts";

export interface Sheet {
  name: string;
  isHidden: boolean;
  entry: Entry;
}

export interface Parts {
  /** In the order of their tabs, without those that are only a chart. */
  sheets: Sheet[];
  strings?: Entry;
  styles?: Entry;
  isFrom1904: boolean;
  /** Its writer computed no formula, and asks Excel to do so on opening. */
  isUncomputed: boolean;
}

interface Relationship {
  id?: string;
  /** The last word of its URI, which is the same in the strict and the transitional format. */
  type?: string;
  path: string;
}

export async function findParts(zip: Zip): Promise<Parts> {
  const entries = new Map(zip.entries.map((entry) => [entry.fileName.toLowerCase(), entry]));
  const entryAt = (path: string): Entry => {
    const entry = entries.get(path.toLowerCase());
    if (!entry) throw damaged(`it lacks ${JSON.stringify(path.slice(0, 80))}`);
    return entry;
  };
  const relationshipsOf = async (path: string): Promise<Relationship[]> => {
    const folder = posix.dirname(path);
    const entry = entries.get(posix.join(folder, "_rels", `${posix.basename(path)}.rels`).toLowerCase());
    const found = entry ? await elementsOf(zip, entry, ["Relationship"]) : [];
    return found.map(([, { Id, Type, Target = "" }]) => ({
      id: Id,
      type: Type?.split("/").at(-1),
      path: posix.resolve("/", folder, Target).slice(1),
    }));
  };

  const main =
    (await relationshipsOf("")).find(({ type }) => type === "officeDocument")?.path ?? "xl/workbook.xml";
  const elements = await elementsOf(zip, entryAt(main), ["workbook", "workbookPr", "calcPr", "sheet"]);
  const named = (wanted: string): Attributes[] =>
    elements.flatMap(([name, attributes]) => (name === wanted ? [attributes] : []));
  if (named("workbook").length === 0) {
    throw new BadFile("This is an Office document, but no Excel workbook. Save its table as .xlsx or CSV.");
  }
  const related = await relationshipsOf(main);
  const byId = new Map(related.map((relationship) => [relationship.id, relationship]));
  const sheets = named("sheet").flatMap((attributes): Sheet | [] => {
    const { name = "", state = "visible" } = attributes;
    const [, id] = Object.entries(attributes).find(([key]) => localName(key) === "id") ?? [];
    const part = byId.get(id);
    if (!part) throw damaged(`the sheet ${JSON.stringify(name.slice(0, 80))} has no part`);
    return part.type === "worksheet"
      ? { name, isHidden: state !== "visible", entry: entryAt(part.path) }
      : [];
  });
  const optional = (wanted: string): Entry | undefined => {
    const part = related.find(({ type }) => type === wanted);
    return entries.get((part?.path ?? `xl/${wanted}.xml`).toLowerCase());
  };
  return {
    sheets,
    strings: optional("sharedStrings"),
    styles: optional("styles"),
    isFrom1904: named("workbookPr").some(({ date1904 }) => isTrue(date1904)),
    isUncomputed: named("calcPr").some(({ fullCalcOnLoad }) => isTrue(fullCalcOnLoad)),
  };
}

/** Reads a part of which something is kept for each element. */
export function readIndex(zip: Zip, entry: Entry, open: XmlVisitor["open"]): Promise<void> {
  if (entry.uncompressedSize > MOST_INDEX_BYTES) {
    throw new BadFile(
      `The workbook's sheet list or styles are over the limit of ${MOST_INDEX_BYTES} bytes. Save the sheet as CSV.`,
    );
  }
  return readXml(zip.read(entry), { open });
}

async function elementsOf(zip: Zip, entry: Entry, names: string[]): Promise<[string, Attributes][]> {
  const found: [string, Attributes][] = [];
  await readIndex(zip, entry, (name, attributes) => {
    if (names.includes(name) && found.push([name, attributes]) > MOST_ZIP_ENTRIES) {
      throw new BadFile(
        `The workbook is over the limit of ${MOST_ZIP_ENTRIES} parts. Save the sheet as CSV.`,
      );
    }
  });
  return found;
}

function isTrue(flag: string | undefined): boolean {
  return flag === "1" || flag === "true";
}
