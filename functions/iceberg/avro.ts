import { randomBytes } from "node:crypto";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import avro from "avsc";

/** A 64-bit integer: a number wherever that is exact, so that equal values are always `===`. */
export type Long = number | bigint;

export function toLong(value: bigint): Long {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** avsc's own `long` refuses the snapshot ids that other engines choose. */
const long = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer): Long => toLong(bytes.readBigInt64LE()),
  toBuffer: (value: Long): Buffer => Buffer.from(BigInt64Array.of(BigInt(value)).buffer),
  fromJSON: Number,
  toJSON: Number,
  isValid: (value: unknown): boolean => typeof value === "bigint" || Number.isSafeInteger(value),
  compare: (a: Long, b: Long): number => Number(a > b) - Number(a < b),
});

const MAGIC = Buffer.from("Obj\x01");
const syncField = { name: "sync", type: { type: "fixed", name: "Sync", size: 16 } } as const;

// The container is framed here because avsc's encoder rewrites the schema, and drops Iceberg's field ids.
const headerType = avro.Type.forSchema({
  type: "record",
  name: "Header",
  fields: [
    { name: "magic", type: { type: "fixed", name: "Magic", size: MAGIC.length } },
    { name: "meta", type: { type: "map", values: "bytes" } },
    syncField,
  ],
});

const blockType = avro.Type.forSchema({
  type: "record",
  name: "Block",
  fields: [{ name: "count", type: "long" }, { name: "data", type: "bytes" }, syncField],
});

const compiled = new Map<string, avro.Type>();

function typeOf(schema: string): avro.Type {
  const type = compiled.get(schema) ?? avro.Type.forSchema(JSON.parse(schema), { registry: { long } });
  compiled.set(schema, type);
  return type;
}

export function encodeAvro(schema: object, records: object[], properties: Record<string, string>): Buffer {
  const texts = { ...properties, "avro.codec": "deflate", "avro.schema": JSON.stringify(schema) };
  const meta = Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, Buffer.from(text)]));
  const sync = randomBytes(syncField.type.size);
  const header = headerType.toBuffer({ magic: MAGIC, meta, sync });
  if (records.length === 0) return header;
  const type = typeOf(texts["avro.schema"]);
  const data = deflateRawSync(Buffer.concat(records.map((record) => type.toBuffer(record))));
  return Buffer.concat([header, blockType.toBuffer({ count: records.length, data, sync })]);
}

export function decodeAvro<Item>(file: Buffer): Item[] {
  if (!file.subarray(0, MAGIC.length).equals(MAGIC)) throw new Error("it is not an Avro file");
  const header = decodeAt<{ meta: Record<string, Buffer> }>(headerType, file, 0);
  const codec = String(header.value.meta["avro.codec"] ?? "null");
  if (codec !== "deflate" && codec !== "null") throw new Error(`the Avro codec ${codec} is not supported`);
  const type = typeOf(String(header.value.meta["avro.schema"]));
  const items: Item[] = [];
  for (let position = header.offset; position < file.length; ) {
    const { value: block, offset } = decodeAt<{ count: number; data: Buffer }>(blockType, file, position);
    const data = codec === "deflate" ? inflateRawSync(block.data) : block.data;
    for (let index = 0, start = 0; index < block.count; index++) {
      const item = decodeAt<Item>(type, data, start);
      items.push(item.value);
      start = item.offset;
    }
    position = offset;
  }
  return items;
}

function decodeAt<Value>(type: avro.Type, bytes: Buffer, position: number): { value: Value; offset: number } {
  const result = type.decode(bytes, position);
  if (result.offset < 0) throw new Error("it is cut off");
  return result;
}
