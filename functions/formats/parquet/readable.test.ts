import { randomUUID } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, crc32, gzipSync, zstdCompressSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { ThriftStruct } from "hyparquet-writer/src/thrift.js";
import { compressSync } from "lz4-napi";
import { describe, expect, it } from "vitest";
import { data, describeWith, testData } from "../../../tests/support/needs.ts";
import { useFolder } from "../../../tests/support/services.ts";
import { withDuck } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import { openSource } from "../sql/open.ts";
import { checkParquet } from "./footer.ts";
import { plainPage } from "./plain-page.ts";
import { readableParquet } from "./readable.ts";
import { readStruct, structBytes } from "./thrift.ts";

const folder = useFolder();
const ROWS = 700;

const bare = (bytes) => compressSync(Buffer.from(bytes)).subarray(4);
const lengthOf = (bytes) => Buffer.from(bytes.length.toString(16).padStart(8, "0"), "hex");
function hadoop(bytes) {
  const blocks = [bytes.subarray(0, 100), bytes.subarray(100)].filter((block) => block.length > 0);
  return Buffer.concat(blocks.flatMap((block) => [lengthOf(block), lengthOf(bare(block)), bare(block)]));
}
const compressors = {
  LZ4: hadoop,
  LZ4_RAW: bare,
  GZIP: gzipSync,
  ZSTD: zstdCompressSync,
  BROTLI: brotliCompressSync,
};

const time = (unit, isAdjustedToUTC) => ({
  type: "INT64",
  logical_type: { type: "TIMESTAMP", unit, isAdjustedToUTC },
});
const decimal = {
  type: "FIXED_LEN_BYTE_ARRAY",
  type_length: 13,
  converted_type: "DECIMAL",
  precision: 30,
  scale: 9,
};
const COLUMNS = [
  ["__proto__", { type: "INT64" }, (row) => 2n ** 62n + BigInt(row)],
  ["fare", { type: "DOUBLE" }, (row) => [Number.NaN, -0, row / 7][row % 3]],
  ["Fare", decimal, (row) => 10n ** 29n - BigInt(row)],
  ["nanos", time("NANOS", false), (row) => 1_700_000_000_123_456_789n + BigInt(row)],
  ["instant", time("MICROS", true), (row) => 1_700_000_000_123_456n + BigInt(row)],
  ["day", { type: "INT32", converted_type: "DATE" }, (row) => row - 300],
  ["unsigned", { type: "INT64", converted_type: "UINT_64" }, (row) => 2n ** 64n - 1n - BigInt(row)],
  ["tiny", { type: "INT32", converted_type: "INT_8" }, (row) => (row % 200) - 100],
  ["unmarked", { type: "BYTE_ARRAY" }, (row) => Uint8Array.of(255, row % 3)],
  ["text", { type: "BYTE_ARRAY", converted_type: "UTF8" }, (row) => `é${row}`],
  ["nothing", { type: "INT32", logical_type: { type: "NULL" } }, () => null],
];

function save(bytes) {
  const path = join(folder, `${randomUUID()}.parquet`);
  writeFileSync(path, bytes);
  return path;
}

/** The same table, whatever codec and encoding `choose` gives each column. */
function table(choose) {
  const values = (valueAt) => Array.from({ length: ROWS }, (_, row) => (row % 11 ? valueAt(row) : null));
  const schema = [
    { name: "root", num_children: COLUMNS.length + 1 },
    { name: "stops", repetition_type: "OPTIONAL", converted_type: "LIST", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    { name: "element", repetition_type: "OPTIONAL", type: "INT32" },
    ...COLUMNS.map(([name, element]) => ({ name, repetition_type: "OPTIONAL", ...element })),
  ];
  const columnData = [["stops", { type: "INT32" }, (row) => [row, null, 3].slice(row % 4)], ...COLUMNS].map(
    ([name, { type }, valueAt], at) => ({ name, data: values(valueAt), ...choose(type, at) }),
  );
  return Buffer.from(
    parquetWriteBuffer({ schema, columnData, compressors, rowGroupSize: 300, pageSize: 500 }),
  );
}

function small(options) {
  const columnData = [{ name: "fare", data: [1, 2, 3], type: "INT32" }];
  return Buffer.from(parquetWriteBuffer({ columnData, compressors, ...options }));
}

const withChunk = (file, change) => withFooter(file, (footer) => change(footer.field_4[0].field_1[0]));

function withFooter(file, change) {
  const start = file.length - 8 - file.readUInt32LE(file.length - 8);
  const { struct } = readStruct(file.subarray(start));
  change(struct);
  const footer = structBytes(struct);
  return Buffer.concat([file.subarray(0, start), footer, lengthOf(footer).reverse(), file.subarray(-4)]);
}

function read(bytes) {
  return withDuck(folder, async (duck) => {
    const input = { key: "trips.parquet", file: save(bytes), scratch: folder };
    const { columns, read } = await openSource(duck, input, () => false);
    const rows = await duck.runAndReadAll(`SELECT COLUMNS(*)::VARCHAR FROM (${(await read()).query})`);
    return { columns, rows: rows.getRows().sort((a, b) => a.at(-3) - b.at(-3)) };
  });
}

async function refusal(bytes) {
  const error = await read(bytes).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(BadFile);
  return error.message;
}

it("makes no copy of a file that DuckDB reads", async () => {
  const path = save(
    table((type) => ({ codec: "LZ4_RAW", encoding: type === "DOUBLE" ? "BYTE_STREAM_SPLIT" : "PLAIN" })),
  );
  expect(await readableParquet(path, await checkParquet(path), folder)).toBe(path);
});

describe("a file that DuckDB does not read", () => {
  const codecs = ["LZ4", "SNAPPY", "GZIP", "ZSTD", "BROTLI", "LZ4_RAW", "UNCOMPRESSED"];
  const split = (type) => (type === "BYTE_ARRAY" ? {} : { encoding: "BYTE_STREAM_SPLIT" });

  it.each([
    ["Hadoop's LZ4", () => ({ codec: "LZ4" })],
    ["split byte streams", split],
    [
      "every codec, and split byte streams",
      (type, at) => ({ codec: codecs[at % codecs.length], ...split(type) }),
    ],
  ])("with %s has the names, types and rows of a usual one", async (_, choose) => {
    const usual = await read(table(() => ({})));
    expect(usual.rows).toHaveLength(ROWS);
    expect(await read(table(choose))).toEqual(usual);
  });

  it("keeps an integer's logical type, whose width is a single byte", async () => {
    const unsigned16 = new ThriftStruct([
      [1, 3, 16],
      [2, 2, false],
    ]);
    const file = withFooter(small({ codec: "LZ4" }), (footer) => {
      footer.field_2[1] = { ...footer.field_2[1], field_6: 12, field_10: { field_10: unsigned16 } };
    });
    expect((await read(file)).columns[0].type).toBe("USMALLINT");
  });

  it("is read though a page's header is long", async () => {
    const file = small({ codec: "LZ4" });
    const { struct, length } = readStruct(file.subarray(4));
    struct.field_8.field_8 = { field_5: Buffer.alloc(5000) };
    const longer = Buffer.concat([file.subarray(0, 4), structBytes(struct), file.subarray(4 + length)]);
    expect(await read(longer)).toEqual(await read(small()));
  });
});

describe("a page of the first version, which hyparquet-writer does not write", () => {
  const chunk = { codec: "LZ4", path_in_schema: ["stops"] };
  const streams = [1, 5, 2, 6, 3, 7, 4, 8];
  function plain(levels, leaf, checksumOf = crc32) {
    const body = hadoop(Buffer.from([...levels, ...streams]));
    const header = {
      field_1: 0,
      field_2: levels.length + streams.length,
      field_3: body.length,
      field_4: checksumOf(body) | 0,
      field_5: { field_1: 2, field_2: 9, field_3: 3, field_4: 3 },
    };
    return Buffer.concat(plainPage({ header, body }, chunk, { element: { type: "INT32" }, ...leaf }));
  }

  it.each([
    [[], {}],
    [[2, 0, 0, 0, 4, 1], { hasGaps: true }],
    [[2, 0, 0, 0, 4, 0, 2, 0, 0, 0, 4, 1], { hasGaps: true, repeats: true }],
  ])("keeps the levels %j before its joined values", (levels, leaf) => {
    const page = plain(levels, leaf);
    const { struct, length } = readStruct(page);
    expect(struct.field_5.field_2).toBe(0);
    expect([...page.subarray(length)]).toEqual([...levels, 1, 2, 3, 4, 5, 6, 7, 8]);
  });

  it("must fit its checksum", () => {
    expect(() => plain([], {}, () => 1)).toThrow(/damaged.*checksum/);
  });
});

describe("a file that cannot be read", () => {
  const changed = (change) => withChunk(small(), change);
  const frame = (bytes) => Buffer.concat([Buffer.from("04224d18", "hex"), bytes]);

  it.each([
    ["codec LZO", small({ codec: "LZO", compressors: { LZO: bare } })],
    ["codec number 42", changed((chunk) => Object.assign(chunk.field_3, { field_4: 42 }))],
    ["encoding ALP", changed((chunk) => chunk.field_3.field_2.push(10))],
    ["encoding number 42", changed((chunk) => chunk.field_3.field_2.push(42))],
    ["encryption", changed((chunk) => Object.assign(chunk, { field_8: { field_1: {} } }))],
    ["encryption", Buffer.concat([Buffer.from("PARE"), small().subarray(4, -4), Buffer.from("PARE")])],
  ])("is refused for its %s, and not called damaged", async (name, file) => {
    const message = await refusal(file);
    expect(message).toMatch(new RegExp(`${name}.*Write`));
    expect(message).not.toContain("damaged");
  });

  it("is refused for LZ4's frame format", () => {
    const page = { header: { field_2: 3 }, body: frame(Buffer.alloc(20)) };
    expect(() => plainPage(page, { codec: "LZ4", path_in_schema: ["fare"] }, {})).toThrow("frame format");
  });

  it.each([
    ["header", (file) => file.fill(255, 4, 12)],
    ["block", (file) => file.fill(255, 4 + readStruct(file.subarray(4)).length + 2, 40)],
    ["count", (file) => withChunk(file, (chunk) => Object.assign(chunk.field_3, { field_5: 2n }))],
    ["place", (file) => withChunk(file, (chunk) => Object.assign(chunk.field_3, { field_9: 9999n }))],
  ])("is called damaged for a wrong %s in LZ4", async (_, spoil) => {
    expect(await refusal(spoil(small({ codec: "LZ4" })))).toContain('The file is damaged (column "fare"');
  });

  it("is told the limit for a page", async () => {
    const file = withChunk(small({ codec: "LZ4" }), (chunk) =>
      Object.assign(chunk.field_3, { field_6: 2n ** 30n }),
    );
    const { struct, length } = readStruct(file.subarray(4));
    const header = structBytes({ ...struct, field_2: 2 ** 29 });
    expect(await refusal(Buffer.concat([file.subarray(0, 4), header, file.subarray(4 + length)]))).toContain(
      "the limit is 134217728",
    );
  });
});

describeWith([testData], "files of other writers", () => {
  it.each(["10", "11", "12"])("reads the four trips of 2014-%s", async (month) => {
    const { columns, rows } = await read(
      readFileSync(data(`faults/codecs/yellow_tripdata_2014-${month}.parquet`)),
    );
    const total = columns.findIndex(({ name }) => name === "total_amount");
    expect(rows).toHaveLength(4);
    expect(rows.reduce((sum, row) => sum + Number(row[total]), 0)).toBeCloseTo(100);
  });
});
