import { type FileHandle, open } from "node:fs/promises";
import { parquetMetadata, type RowGroup } from "hyparquet";
import { BadFile, describeError } from "../../errors.ts";

const MAGIC = "PAR1";
/** The footer's length, then the magic again. */
const TAIL_BYTES = 8;
/** A real month's footer has some kilobytes. */
const LONGEST_FOOTER = 64 * 1024 * 1024;

export interface Footer {
  rows: number;
  /** What a reader holds at most of one row group: its bytes, packed and unpacked. */
  largestGroupBytes: number;
}

/** Throws `BadFile`, with the likely cause, unless `path` is a whole Parquet file. */
export async function checkParquet(path: string): Promise<Footer> {
  const file = await open(path);
  return readFooter(file).finally(() => file.close());
}

async function readFooter(file: FileHandle): Promise<Footer> {
  const { size } = await file.stat();
  if (size === 0) throw new BadFile("The file is empty.");
  const head = (await read(file, 0, Math.min(size, 64))).toString("latin1");
  if (!head.startsWith(MAGIC)) {
    const hint = head.trimStart().startsWith("<") ? " It looks like a saved error page." : "";
    throw new BadFile(`The file is not Parquet.${hint}`);
  }
  const tail = await read(file, Math.max(size - TAIL_BYTES, 0), TAIL_BYTES);
  if (size < MAGIC.length + TAIL_BYTES || tail.toString("latin1", 4) !== MAGIC) {
    throw new BadFile(`The file is cut off: it ends after ${size} bytes, with no footer. Download it again.`);
  }
  const length = tail.readUInt32LE() + TAIL_BYTES;
  if (length > Math.min(size, LONGEST_FOOTER)) {
    throw new BadFile(`The file is damaged: its footer claims ${length} bytes. Download it again.`);
  }
  const footer = await read(file, size - length, length);
  try {
    const { num_rows, row_groups } = parquetMetadata(footer.buffer);
    const largestGroupBytes = row_groups.reduce((most, group) => Math.max(most, bytesOf(group)), 0);
    return { rows: Number(num_rows), largestGroupBytes };
  } catch (error) {
    throw new BadFile(`The file's footer is damaged (${describeError(error)}). Download it again.`);
  }
}

function bytesOf({ columns }: RowGroup): number {
  return columns.reduce(
    (bytes, { meta_data: chunk }) =>
      bytes + Number(chunk?.total_compressed_size ?? 0) + Number(chunk?.total_uncompressed_size ?? 0),
    0,
  );
}

async function read(file: FileHandle, position: number, length: number): Promise<Buffer<ArrayBuffer>> {
  const { buffer } = await file.read(Buffer.from(new ArrayBuffer(length)), 0, length, position);
  return buffer;
}
