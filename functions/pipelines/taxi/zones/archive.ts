import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import { type Entry, fromBufferPromise } from "yauzl";
import { BadFile, describeError } from "../../../errors.ts";

/** The files that make up one shapefile. */
export interface Shapefile {
  shp: Buffer;
  dbf: Buffer;
  prj?: Buffer;
}

/** TLC's largest has 1.6 MB. */
const LARGEST_PART_MB = 16;
/** TLC's has under ten. */
const MOST_ENTRIES = 1000;

/** Takes the one shapefile out of a zip, from whichever folder it lies in. */
export async function unzipShapefile(zipped: Buffer): Promise<Shapefile> {
  try {
    return await unzip(zipped);
  } catch (error) {
    if (error instanceof BadFile) throw error;
    throw new BadFile(`The file is cut off or not a zip (${describeError(error)}). Download it again.`);
  }
}

async function unzip(zipped: Buffer): Promise<Shapefile> {
  const zip = await fromBufferPromise(zipped);
  if (zip.entryCount > MOST_ENTRIES) {
    throw new BadFile(`The zip has ${zip.entryCount} files, and the limit is ${MOST_ENTRIES}.`);
  }
  const entries = new Map<string, Entry>();
  for await (const entry of zip.eachEntry()) {
    // macOS adds a "._" twin for each file.
    if (!/(^|\/)\._/.test(entry.fileName)) entries.set(entry.fileName.toLowerCase(), entry);
  }
  const names = [...entries.keys()].filter((name) => name.endsWith(".shp"));
  if (names.length !== 1) throw new BadFile(`The zip must hold one .shp file, and holds ${names.length}.`);

  const read = async (extension: string): Promise<Buffer | undefined> => {
    const entry = entries.get(String(names[0]).replace(/shp$/, extension));
    if (!entry) return undefined;
    // yauzl stops at an entry that unpacks to more than it declares.
    if (entry.uncompressedSize > LARGEST_PART_MB * 1024 * 1024) {
      throw new BadFile(`The .${extension} file unpacks to more than the limit of ${LARGEST_PART_MB} MB.`);
    }
    const bytes = await buffer(await zip.openReadStreamPromise(entry));
    if (crc32(bytes) !== entry.crc32)
      throw new BadFile(`The .${extension} file is damaged. Download it again.`);
    return bytes;
  };
  const [shp, dbf, prj] = [await read("shp"), await read("dbf"), await read("prj")];
  if (!shp || !dbf) throw new BadFile("The zip has no .dbf file beside its .shp, so the zones have no ids.");
  return { shp, dbf, prj };
}
