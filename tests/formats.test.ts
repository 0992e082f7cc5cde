/** What each pipeline makes of workbooks, JSON and zips. The readers' own tests sit beside them. */
import { mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, it } from "vitest";
import { inspectFile } from "../cli/lake/inspect.ts";
import { queryRows } from "../functions/duckdb/session.ts";
import { headerCandidates } from "../functions/formats/peek.ts";
import { readIncidents } from "../functions/pipelines/incidents/read.ts";
import { withTrips } from "../functions/pipelines/taxi/trips.ts";
import { readLookup } from "../functions/pipelines/taxi/zones/lookup.ts";
import { writeOutputs } from "../functions/pipelines/weather/outputs.ts";
import { outputPaths } from "../functions/runtime/outputs.ts";
import { useFolder } from "./support/services.ts";
import { styled, workbookOf, zipOf } from "./support/workbook.ts";

const folder = useFolder();
const FROM_1904 = { settings: '<workbookPr date1904="true"/>' };
const ERROR = { xml: '<c t="e"><v>#DIV/0!</v></c>' };

async function saved(content) {
  const scratch = mkdtempSync(join(folder, "scratch-"));
  const file = join(scratch, "source");
  writeFileSync(file, await content);
  return { file, scratch };
}

const linesOf = (names, rows) =>
  rows.map((row) => JSON.stringify(Object.fromEntries(names.map((name, at) => [name, row[at]])))).join("\n");
const parquetOf = (names, row) =>
  Buffer.from(parquetWriteBuffer({ columnData: names.map((name, at) => ({ name, data: [row[at]] })) }));

describe("trips", () => {
  const HEADER = ["tpep_pickup_datetime", "tpep_dropoff_datetime", "total_amount"];
  const TIMES = ["2013-03-10 12:00:00", "2013-03-10 18:00:00"];
  const read = async (content) =>
    withTrips(
      { key: "raw/yellow_tripdata_2013-03.csv", ...(await saved(content)) },
      async ({ duck, warnings }) => {
        const values =
          "[tpep_pickup_datetime::VARCHAR, tpep_dropoff_datetime::VARCHAR] AS times, total_amount";
        const rows = await queryRows(
          duck,
          `SELECT ${values}, source_line, unreadable FROM trips ORDER BY source_row`,
        );
        return { rows, warnings, totals: rows.map((row) => row.unreadable ?? row.total_amount) };
      },
    );

  it("have the right day in a 1904 workbook, formatted or not, and their sheet's row", async () => {
    const rows = [["March"], [], HEADER, [styled(39881.5), 39881.75, 39881.5]];
    expect((await read(workbookOf(rows, FROM_1904))).rows).toEqual([
      { times: TIMES, total_amount: 39881.5, source_line: 4, unreadable: null },
    ]);
  });

  it("are rejected for an error, a formula with no value, or a broken line", async () => {
    const rows = [1, ERROR, { xml: "<c><f>A1</f></c>" }, 'a,"b"\nc'].map((total) => [...TIMES, total]);
    expect((await read(workbookOf([HEADER, ...rows]))).totals).toEqual([
      1,
      'total_amount: cannot read "#DIV/0!"',
      expect.stringContaining("NO SAVED VALUE"),
      String.raw`total_amount: cannot read "a,\"b\"\nc"`,
    ]);
    expect((await read(`{"a":\n${linesOf(HEADER, [rows[0]])}`)).totals).toEqual([
      'line 1 is not valid JSON: {"a":',
      1,
    ]);
  });

  it.each([
    ["a workbook", (rows) => workbookOf([HEADER, ...rows])],
    ["JSON", (rows) => linesOf(HEADER, rows)],
  ])("keep the numbers of %s apart from text with decimal commas", async (_, write) => {
    const rows = [1.234, 2.5, 3.5, "12,5", "1.234"].map((total) => [...TIMES, total]);
    expect((await read(write(rows))).totals).toEqual([1.234, 2.5, 3.5, 12.5, 1234]);
  });

  it("take pandas' milliseconds for the clock's time, with a warning", async () => {
    const start = Date.UTC(2013, 2, 10, 0, 30);
    const { rows, warnings } = await read(`[${linesOf(HEADER, [[start, start + 60_000, 1]])}]`);
    expect(rows[0].times).toEqual(["2013-03-10 00:30:00", "2013-03-10 00:31:00"]);
    expect(warnings).toEqual([
      expect.stringContaining("Unix time"),
      expect.stringContaining("as they stand"),
    ]);
  });

  it("come from zipped Parquet", async () => {
    const { totals, warnings } = await read(
      zipOf({ "a.parquet": parquetOf(HEADER, [...TIMES, 2.5]), "b.pdf": "" }),
    );
    expect([totals, warnings]).toEqual([[2.5], [expect.stringContaining('"b.pdf"')]]);
  });
});

describe("incidents", () => {
  const HEADER = ["Id", "titre", "description", "service", "date"];
  async function read(content) {
    const { file, scratch } = await saved(content);
    const rows = [];
    const sink = {
      keep: ({ title, service, date }) => rows.push([title, service, date.day.toISOString().slice(0, 10)]),
      reject: ({ reasons }, _, { line }) => rows.push(`${line}: ${reasons}`),
      close() {},
    };
    await readIncidents(file, "day-first", () => sink, scratch);
    expect(readdirSync(scratch)).toEqual(["source"]);
    return rows;
  }

  it("are read from a packed workbook cell by cell, with nothing mended", async () => {
    const rows = [
      ["Registre"],
      HEADER,
      [1, ' "Chute" ', "", "Urgences, nuit", styled(39881)],
      [2, "a", "b", "c", 39881],
      [3, "a", "b", " c", "Urgences", "2013-03-10"],
      [4, "a", "b", ERROR, styled(39881)],
    ];
    expect(await read(gzipSync(await workbookOf(rows, FROM_1904)))).toEqual([
      ['"Chute"', "Urgences, nuit", "2013-03-10"],
      ["a", "c", "2013-03-10"],
      "5: unreadable_date",
      "6: error_cell",
    ]);
  });

  it("are all read from JSON on one line", async () => {
    const record = linesOf(HEADER, [[1, "a", "b", "c", Date.UTC(2013, 2, 10)]]);
    expect(await read(`[${record},7]`)).toEqual([["a", "c", "2013-03-10"], "1: malformed_record"]);
  });

  it("fail if the file is Parquet, or of another kind", async () => {
    await expect(read(parquetOf(HEADER, HEADER))).rejects.toThrow("is a Parquet file");
    await expect(read('{"temperature":1}')).rejects.toThrow("not a file of incidents");
  });
});

it("the zone lookup may be a workbook, but one with no error", async () => {
  const read = async (zone) =>
    readLookup(
      (
        await saved(
          workbookOf([
            ["LocationID", "Borough", "Zone", "service_zone"],
            [1, "EWR", zone],
          ]),
        )
      ).file,
    );
  expect((await read("Newark")).zones).toEqual([
    { location_id: 1, borough: "EWR", zone: "Newark", service_zone: null },
  ]);
  await expect(read(ERROR)).rejects.toThrow("Line 2 has the error #DIV/0!");
});

it("weather fails if no record is a reading, but not if the readings are bad", async () => {
  const read = async (content) => {
    const { file, scratch } = await saved(content);
    return writeOutputs({ key: "weather/a.json", file }, outputPaths(scratch));
  };
  await expect(read('{"name":"Chad","latitude":"north"}\nbroken')).rejects.toThrow("`dropoff run FILE`");
  expect(await read('{"temperature":null}\n{"current":{"windspeed":-1}}')).toMatchObject({
    kept: 0,
    rejected: 2,
  });
});

it.each([
  ["Parquet", () => gzipSync(parquetOf(["a", "b"], [1, 2]))],
  ["CSV", () => zipOf({ "a.csv": "a;b\n1;2\n" })],
  ["a workbook", () => workbookOf([["a", "b"], [1]])],
  ["JSON", () => '{"a":1,"b":2}'],
])("the header of %s is found, and inspected", async (_, make) => {
  const { file, scratch } = await saved(make());
  expect((await headerCandidates(file, scratch, () => false))[0]).toEqual(["a", "b"]);
  const { rows, head } = await inspectFile(file);
  expect([rows, head.columns, head.rows[0].length]).toEqual([1, ["a", "b"], 2]);
});
