import { type FileHandle, open, writeFile } from "node:fs/promises";
import { type FileMetaData, parquetSchema, type SchemaTree } from "hyparquet";
import { CompressionCodecs, Encodings } from "hyparquet/src/constants.js";
import { ThriftStruct } from "hyparquet-writer/src/thrift.js";
import { BadFile } from "../../errors.ts";
import { MOST_UNPACKED_BYTES } from "../limits.ts";
import { damagedFooter } from "./faults.ts";
import { type Footer, MAGIC } from "./footer.ts";
import { readPages } from "./pages.ts";
import { type Leaf, plainPage } from "./plain-page.ts";
import { readStruct, type Struct, structBytes } from "./thrift.ts";

/** Types of Thrift's compact protocol, in which a boolean's type is its value. */
const [TRUE, FALSE, BYTE] = [1, 2, 3];

/**
 * Writes the file at `path` again with its pages unpacked and its byte streams joined. No value is decoded and
 * the schema is kept as written, so no type can lose anything on its way through JavaScript.
 */
export async function writePlainCopy(path: string, footer: Footer, copy: string): Promise<void> {
  const file = await open(path);
  await writeFile(copy, plainBytes(file, footer)).finally(() => file.close());
}

async function* plainBytes(file: FileHandle, { metadata, bytes }: Footer): AsyncGenerator<Uint8Array> {
  const written = readStruct(bytes).struct;
  const leaves = leavesOf(metadata);
  const groups: Struct[] = [];
  let position = MAGIC.length;
  yield Buffer.from(MAGIC);
  for (const [group, { columns, num_rows }] of metadata.row_groups.entries()) {
    const groupStart = position;
    const chunks: Struct[] = [];
    for (const [column, { meta_data: chunk }] of columns.entries()) {
      const leaf = leaves[column];
      if (!chunk || !leaf || columns.length !== leaves.length)
        throw damagedFooter("its schema does not fit its columns");
      const start = position;
      for await (const page of readPages(file, chunk)) {
        const parts = plainPage(page, chunk, leaf);
        for (const part of parts) position += part.length;
        if (position > MOST_UNPACKED_BYTES) {
          throw new BadFile(`The file unpacks to more than the limit of ${MOST_UNPACKED_BYTES} bytes.`);
        }
        yield* parts;
      }
      chunks.push(plainChunk(written.field_4[group].field_1[column].field_3, start, position - start));
    }
    groups.push({ field_1: chunks, field_2: BigInt(position - groupStart), field_3: num_rows });
  }
  const footer = plainFooter(written, groups);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(footer.length);
  yield* [footer, length, Buffer.from(MAGIC)];
}

/** By position, as a row group lists them: names may repeat. */
function leavesOf(metadata: FileMetaData): Leaf[] {
  function below({ children }: SchemaTree, around: Omit<Leaf, "element">): Leaf[] {
    return children.flatMap((child) => {
      const { element } = child;
      const repeats = around.repeats || element.repetition_type === "REPEATED";
      const hasGaps = around.hasGaps || element.repetition_type !== "REQUIRED";
      return element.num_children ? below(child, { repeats, hasGaps }) : [{ element, repeats, hasGaps }];
    });
  }
  try {
    return below(parquetSchema(metadata), { repeats: false, hasGaps: false });
  } catch (error) {
    throw damagedFooter(error);
  }
}

/** Without statistics, indexes and filters, which a reader of every row does not need. */
function plainChunk(written: Struct, start: number, length: number): Struct {
  const { field_1: type, field_2: encodings = [], field_3: path, field_5: values } = written;
  const joined = (id: number) => (Encodings[id] === "BYTE_STREAM_SPLIT" ? Encodings.indexOf("PLAIN") : id);
  return {
    field_2: BigInt(start),
    field_3: {
      field_1: type,
      field_2: [...new Set(encodings.map(joined))],
      field_3: path,
      field_4: CompressionCodecs.indexOf("UNCOMPRESSED"),
      field_5: values,
      field_6: BigInt(length),
      field_7: BigInt(length),
      field_9: BigInt(start),
    },
  };
}

function plainFooter(written: Struct, groups: Struct[]): Uint8Array {
  const { field_1: version, field_2: schema, field_3: rows, field_5: notes, field_6: writer } = written;
  try {
    return structBytes({
      field_1: version,
      field_2: schema.map(withByteWidth),
      field_3: rows,
      field_4: groups,
      field_5: notes,
      field_6: writer,
    });
  } catch (error) {
    throw damagedFooter(error);
  }
}

/** An integer type's width must be written as a byte, and the serializer takes any number for 32 bits. */
function withByteWidth(element: Struct): Struct {
  const integer = element.field_10?.field_10;
  if (!integer) return element;
  const { field_1: width, field_2: isSigned } = integer;
  const typed = new ThriftStruct([
    [1, BYTE, width],
    [2, isSigned ? TRUE : FALSE, isSigned],
  ]);
  return { ...element, field_10: { field_10: typed } };
}
