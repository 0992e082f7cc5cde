import { crc32 } from "node:zlib";
import { type Entry, fromBufferPromise, getFileNameLowLevel, openPromise, type ZipFile } from "yauzl";
import { BadFile, describeError } from "../errors.ts";
import { MIB } from "../units.ts";

/** It holds nothing open, so there is nothing to close. */
export interface Zip {
  /** Its files, without its folders. */
  entries: Entry[];
  /** Gives no more than the entry declares. A wrong checksum shows only at the end, so read it all. */
  read(entry: Entry): AsyncGenerator<Buffer>;
}

/** The list of files is held in memory, and each may have long names and comments. */
const MOST_LIST_BYTES = 16 * MIB;
const STORED = 0;
const DEFLATED = 8;

/** Lists a zip, given by its path or its bytes. `expected` says what it should have been, if it is none. */
export async function openZip(
  source: string | Buffer,
  mostEntries: number,
  expected = "a zip",
): Promise<Zip> {
  try {
    return { entries: await list(source, mostEntries), read: (entry) => read(source, entry) };
  } catch (error) {
    throw blame(error, `The file is cut off or not ${expected}`);
  }
}

/** yauzl would refuse a name such as `../trips.csv`, which does no harm where nothing is saved under its name. */
function open(source: string | Buffer): Promise<ZipFile> {
  const options = { autoClose: false, decodeStrings: false };
  return typeof source === "string" ? openPromise(source, options) : fromBufferPromise(source, options);
}

async function list(source: string | Buffer, mostEntries: number): Promise<Entry[]> {
  const zip = await open(source);
  try {
    if (zip.entryCount > mostEntries) {
      throw new BadFile(`The zip has ${zip.entryCount} files, and the limit is ${mostEntries}.`);
    }
    const entries: Entry[] = [];
    let bytes = 0;
    for await (const entry of zip.eachEntry()) {
      bytes += entry.fileNameLength + entry.extraFieldLength + entry.fileCommentLength;
      if (bytes > MOST_LIST_BYTES) {
        throw new BadFile(`The zip's list of files is over the limit of ${MOST_LIST_BYTES} bytes.`);
      }
      entry.fileName = getFileNameLowLevel(
        entry.generalPurposeBitFlag,
        entry.fileNameRaw,
        entry.extraFields,
        false,
      );
      if (!entry.fileName.endsWith("/")) entries.push(entry);
    }
    return entries;
  } finally {
    zip.close();
  }
}

async function* read(source: string | Buffer, entry: Entry): AsyncGenerator<Buffer> {
  refuseUnreadable(entry);
  const zip = await open(source);
  try {
    let checksum = 0;
    for await (const chunk of await zip.openReadStreamPromise(entry)) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error("its checksum is wrong");
  } catch (error) {
    throw blame(error, `${JSON.stringify(entry.fileName)} in the zip is damaged`);
  } finally {
    zip.close();
  }
}

function refuseUnreadable(entry: Entry): void {
  if (entry.isEncrypted())
    throw new BadFile("The zip is encrypted. Unpack it with its password, and drop what it holds.");
  if (![STORED, DEFLATED].includes(entry.compressionMethod)) {
    throw new BadFile(
      `The zip uses compression method ${entry.compressionMethod}, and only Deflate can be read. ` +
        "Unpack it, and drop what it holds.",
    );
  }
}

/** A failed system call is the machine's fault, which another attempt may not meet. */
function blame(error: unknown, what: string): unknown {
  if (error instanceof BadFile || (error as NodeJS.ErrnoException).syscall) return error;
  return new BadFile(`${what} (${describeError(error)}). Download it again.`);
}
