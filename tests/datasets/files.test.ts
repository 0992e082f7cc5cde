import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, it } from "vitest";
import { verifyAll } from "../../cli/verify/index.ts";
import { listObjects, writeObject } from "../../functions/bucket/objects.ts";
import { literal } from "../../functions/duckdb/quote.ts";
import { withDuck } from "../../functions/duckdb/session.ts";
import { zipFiles } from "../../functions/pipelines/taxi/sample/zones.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { workbookParts } from "../support/workbook.ts";
import { both, drop, erase, lake, sql, useDatasets } from "./support.ts";

const money = { id: { type: "integer", required: true }, amount: { type: "decimal", aliases: ["total"] } };

const home = useDatasets({
  datasets: {
    // biome-ignore format: all nine
    nine: { columns: { t: "text", i: "integer", "Prix €": "decimal", d: "double", b: "boolean", day: "date", at: "timestamp", order: "instant", j: "json" } },
    formats: { columns: money },
    sheets: { columns: { ...money, city: "text" } },
    notes: { columns: { day: "date", note: "text" } },
    user: { columns: money },
    strict: { columns: money, otherColumns: "fail" },
    narrow: { columns: money, otherColumns: "ignore" },
    ruled: {
      columns: { ...money, rate: "decimal", code: "text" },
      reject: { rows: "amount < 0 -- refunds", dear: "amount * rate > 1000" },
      warn: { round: "amount % 10 = 0" },
    },
    broken: { columns: { id: "integer", code: "text" }, reject: { odd: "code::INTEGER > 5" } },
    keyed: { columns: { id: "integer", state: "text", at: "date" }, key: ["id"], latestBy: "at" },
  },
});

describe("a dataset's files", () => {
  it("keep all nine types exact in all three outputs", async () => {
    const { state, dataset, columns } = await drop(
      "nine/a.csv",
      'J,prix €,T,I,D,B,Day,At,ORDER\n"{""a"":[1]}",12345678901234567890.123456789012345678,007,9007199254740993,0.1,yes,2025-01-31,2025-01-31 10:00:00.123456,2025-01-31T10:00:00+02:00\n' +
        ",-0.10,NA,-9223372036854775808,,,,,\n",
    );
    expect([state, dataset, columns[1]]).toEqual([
      "done",
      "nine",
      { header: "prix €", name: "Prix €", type: "decimal" },
    ]);
    const query = `SELECT t, i, d, b, day::text, "at"::text, extract(epoch FROM "order")::bigint, j::json->'a'->>0 FROM nine ORDER BY source_row`;
    expect(await both(query)).toEqual([
      ["007", "9007199254740993", 0.1, true, "2025-01-31", "2025-01-31 10:00:00.123456", 1738310400, "1"],
      ["NA", "-9223372036854775808", null, null, null, null, null, null],
    ]);
    expect(await both('SELECT sum("Prix €") FROM nine')).toEqual([
      ["12345678901234567890.023456789012345678"],
    ]);
    const { head } = await home.json(["inspect", "cleaned/data/nine/a.parquet"]);
    expect(head[0]).toMatchObject({
      i: "9007199254740993",
      "Prix €": "12345678901234567890.123456789012345678",
    });
    expect((await home.json(["inspect", "nine"])).rows).toBe(2);
  });

  it("give the same rows in every format, and a folder of parts replaces its earlier parts", async () => {
    const parquet = home.file("a.parquet");
    await withDuck(dirname(parquet), (duck) =>
      duck.run(`COPY (SELECT 1 AS id, 2.25 AS total) TO ${literal(parquet)}`),
    );
    const sheet = { rows: [["Orders of May"], ["ID", "Total"], [1, 2.25]] };
    const part = (name) => dirname(home.file(name, "id,total\n1,2.25\n"));
    home.file("old/spark/part-00001-a.csv", "");
    const files = [
      parquet,
      home.file("b.csv.gz", gzipSync("total;id\n2,25;1\n")),
      home.file("c.xlsx", await zipFiles(workbookParts([sheet]))),
      home.file("d.json", '[{"id":1,"total":2.25}]'),
      part("old/spark/part-00000-a.csv"),
    ];
    expect((await home.dropoff(["run", ...files, "--into", "formats"])).status).toBe(0);
    expect(
      (await home.dropoff(["run", part("new/spark/part-00000-b.csv"), "--into", "formats"])).status,
    ).toBe(0);
    expect(await both("SELECT count(*), sum(amount) FROM formats")).toEqual([[5, "11.25"]]);
  });

  it("are read from the sheet that has most of the declared columns", async () => {
    const summary = {
      rows: [
        ["id", "total"],
        [0, 5],
      ],
    };
    const data = {
      rows: [
        ["id", "city", "total"],
        [1, "Oslo", 2],
        [2, "Rome", 3],
      ],
    };
    await drop("sheets/a.xlsx", await zipFiles(workbookParts([summary, data, summary])));
    expect(await sql("SELECT city FROM sheets ORDER BY id")).toEqual([["Oslo"], ["Rome"]]);
  });

  it("count a folder as one file, which a bad one does not replace, and take a partition's value from its name", async () => {
    home.file("bad/spark/part-00000-c.csv", "id,total\n1,9\n");
    const bad = dirname(home.file("bad/spark/part-00001-c.csv", "junk\n"));
    expect((await home.dropoff(["run", bad, "--into", "formats"])).status).toBe(1);
    for (const name of ["jan/id=7/part-0.csv", "feb/id=7/part-0.csv", "feb/id=8/data_0.csv"])
      home.file(name, "total\n1\n");
    expect(
      (await home.dropoff(["run", home.file("jan"), home.file("feb"), "--into", "formats"])).status,
    ).toBe(0);
    home.file("flat/jan/part-0.csv", "id,total\n7,1\n");
    const again = [home.file("feb/id=7/part-0.csv"), home.file("flat/jan")];
    expect((await home.json(["run", ...again, "--into", "formats"])).map(({ error }) => error)).toEqual([
      expect.stringContaining("would not replace data/formats/feb/id=7.parts/,"),
      expect.stringContaining("would not replace data/formats/jan/,"),
    ]);
    expect(await both("SELECT id, sum(amount)::integer FROM formats GROUP BY 1 ORDER BY 1")).toEqual([
      [1, 11],
      [7, 2],
      [8, 1],
    ]);
    expect(await home.json(["remove", "spark"])).toEqual({ removed: ["data/formats/spark.parts/"] });
  });

  it("keep a cell whose lines look like rows, drop the space after a separator, and refuse decimals that are misread", async () => {
    const { warnings } = await drop(
      "notes/a.csv",
      'day,note\n2024-01-01,"Called.\n2024-01-03, called back\nClosed"\n2024-01-04,"open\n2024-01-05,x\n',
    );
    expect(warnings).toEqual([
      expect.stringContaining("could be a row"),
      expect.stringContaining("never closes"),
    ]);
    await drop("notes/b.csv", "day, note\n2024-01-02, Ann\n");
    expect((await drop("notes/c.json", "[]\n")).state).toBe("done");
    const notes = ["Called.\n2024-01-03, called back\nClosed", "Ann", "x"];
    expect((await both("SELECT note FROM notes ORDER BY day")).flat()).toEqual(notes);
    const element = {
      name: "note",
      type: "FIXED_LEN_BYTE_ARRAY",
      type_length: 28,
      converted_type: "DECIMAL",
      precision: 65,
      scale: 30,
    };
    const schema = [
      { name: "root", num_children: 1 },
      { ...element, repetition_type: "REQUIRED" },
    ];
    const wide = parquetWriteBuffer({ schema, columnData: [{ name: "note", data: [10n ** 30n] }] });
    expect((await drop("notes/d.parquet", Buffer.from(wide))).error).toContain("decimals of over 38 digits");
    await erase("notes/d.parquet");
  });

  it("replace their rows, take them along when deleted, and stay when the next version is bad", async () => {
    const amounts = () => both('SELECT amount FROM "user" ORDER BY 1');
    await drop("user/2025/l'été [1].csv", "id,amount\n1,1.10\n2,2.20\n");
    await drop("user/b", "id,amount\n3,3.30\n");
    await drop("user/2025/l'été [1].csv", "id,amount\n1,4.40\n");
    expect((await drop("user/b", "amount,x\n9,9\n")).error).toContain('It lacks "id"');
    expect((await drop("user/b", "id,amount\nx,1\n")).error).toContain("No row can be read");
    expect(await amounts()).toEqual([["3.30"], ["4.40"]]);
    await erase("user/b");
    expect(await amounts()).toEqual([["4.40"]]);
    await drop("user/2025/l'été [1].csv", "id,amount\n");
    expect(await amounts()).toEqual([]);
  });

  it("are passed over if hidden, and fail in a folder whose name no dataset can have", async () => {
    for (const key of ["_SUCCESS", ".a.crc", "_temporary/0/part-0.csv"])
      await writeObject(`data/user/${key}`, "x");
    for (const name of ["incidents", "My Sales", "keyed_versions"]) {
      expect((await drop(`${name}/a.csv`, "id\n1\n")).error).toContain(`There can be no dataset "${name}"`);
      await erase(`${name}/a.csv`);
    }
    expect((await listReceipts()).filter(({ key }) => /\/[_.]/.test(key))).toEqual([]);
    const { status, stderr } = await home.dropoff([
      "run",
      home.file("x.csv", "id\n1\n"),
      "--into",
      "history",
    ]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("dropoff uses that name")]);
  });

  it("add, ignore or fail on other columns, whatever those are called", async () => {
    const csv = 'id,amount,order,Price $,Price %,xmin,source_key,"a""; DROP TABLE x; --"\n1,2,o,3,4,5,s,t\n';
    await drop("user/c.csv", csv);
    const added = '"order", price_usd, price_pct, xmin_2, source_key_2, a_drop_table_x';
    expect(await both(`SELECT ${added} FROM "user"`)).toEqual([["o", 3, 4, 5, "s", "t"]]);
    expect((await drop("strict/c.csv", csv)).error).toContain('not declared: "order"');
    await erase("strict/c.csv");
    expect((await drop("narrow/c.csv", csv)).warnings).toEqual([
      expect.stringContaining('left out: "order"'),
    ]);
    expect(await sql("SELECT * FROM narrow")).toEqual([[1, "2", "data/narrow/c.csv", 1]]);
  });
});

describe("rules", () => {
  it("reject in all three steps, count what they warn of, and do not fire on null", async () => {
    const { steps } = await drop(
      "ruled/a.csv",
      "id,Total,rate,code\n1,20,1,a\n2,-1.0,1,b\n3,,,c\n4,1O,1,d\n,5,1,e\n6,500,3,f\n7,1\n8,500,2,g\n",
    );
    const reasons = { rows: 1, dear: 1, unreadable: 2, missing_required: 1 };
    for (const step of Object.values(steps))
      expect(step).toMatchObject({ kept: 3, rejected: 5, reasons, warned: { round: 2 } });
    expect(await both("SELECT id FROM ruled ORDER BY 1")).toEqual([[1], [3], [8]]);
    expect(
      await lake("SELECT reasons[1], detail, source_text->>'Total' FROM ruled_rejected ORDER BY source_row"),
    ).toEqual([
      ["rows", null, "-1.0"],
      ["unreadable", 'amount (Total): cannot read "1O"', "1O"],
      ["missing_required", "id has no value", "5"],
      ["dear", null, "500"],
      ["unreadable", "line 8 has 2 fields where the header has 4: 7,1", null],
    ]);
  });

  it("judge the usual lines of a long file as they do the others", async () => {
    const lines = Array.from({ length: 20_000 }, (_, id) => `${id},${id % 1000 ? "1.5" : "-1.0"},2,a\n`);
    const { steps } = await drop(
      "ruled/long.csv",
      `id,Total,rate,code\n${lines.join("")}4,1O,1,d\n,5,1,e\n6,500,3,f\n8,500,2,g\n`,
    );
    const reasons = { rows: 20, dear: 1, unreadable: 1, missing_required: 1 };
    for (const step of Object.values(steps))
      expect(step).toMatchObject({ kept: 19_981, rejected: 23, reasons, warned: { round: 1 } });
    const own = "WHERE source_key LIKE '%long.csv'";
    expect(await both(`SELECT sum(amount)::integer, max(source_row) FROM ruled ${own}`)).toEqual([
      [30_470, 20_004],
    ]);
    expect(
      await lake(
        `SELECT source_line, source_text->>'Total' FROM ruled_rejected ${own} AND source_row = 19001`,
      ),
    ).toEqual([[19_002, "-1.0"]]);
    await erase("ruled/long.csv");
  });

  it("fail the file once, by their name, if they cannot be computed for a row", async () => {
    const { steps } = await drop("broken/a.csv", "id,code\n1,x\n");
    expect(steps.load).toMatchObject({
      state: "failed",
      attempts: 1,
      error: expect.stringContaining("The rule odd fails"),
    });
    await erase("broken/a.csv");
  });
});

describe("a key", () => {
  it("shows the newest row whatever came first, and the older one once that is deleted", async () => {
    const states = () => both("SELECT id, state FROM keyed ORDER BY 1");
    await drop("keyed/a.csv", "id,state,at\n1,shipped,2025-02-01\n2,first,2025-01-01\n2,second,2025-01-01\n");
    const { steps } = await drop(
      "keyed/b.csv",
      "id,state,at,more\n1,paid,2025-01-01,\n1,undated,,\n,lost,2025-03-01,\n",
    );
    expect(steps.load).toMatchObject({ kept: 2, reasons: { null_key: 1 } });
    expect(await states()).toEqual([
      [1, "shipped"],
      [2, "second"],
    ]);
    expect(await both("SELECT count(*), count(more) FROM keyed_versions")).toEqual([[5, 0]]);
    await erase("keyed/a.csv");
    expect(await states()).toEqual([[1, "paid"]]);
  });
});

describe("the commands", () => {
  it("verify every value, and rebuild a table that was changed, dropped or renamed", async () => {
    expect((await verifyAll()).filter(({ ok }) => !ok)).toEqual([]);
    await sql(
      'UPDATE nine SET "Prix €" = "Prix €" + 1e-18; DROP VIEW keyed; ALTER TABLE narrow RENAME TO narrow_backup',
    );
    const wrong = (await verifyAll()).filter(({ ok }) => !ok).map(({ key }) => key);
    expect(wrong).toEqual(["data/keyed/b.csv", "data/narrow/c.csv", "data/nine/a.csv"]);
    expect((await home.dropoff(["status"])).stderr).toContain("PostgreSQL lacks rows");
    expect((await home.dropoff(["retry", "--all", "nine", "narrow", "keyed"])).status).toBe(0);
    expect((await verifyAll()).filter(({ ok }) => !ok)).toEqual([]);
  });

  it("list a dataset's snapshots, and export an earlier one", async () => {
    const snapshots = await home.json(["history", "snapshots", "--dataset", "keyed"]);
    expect(snapshots.map(({ operation, source_key }) => [operation, source_key])).toEqual([
      ["append", "data/keyed/a.csv"],
      ["append", "data/keyed/b.csv"],
      ["delete", "data/keyed/a.csv"],
    ]);
    const args = [
      "history",
      "export",
      "--dataset",
      "keyed",
      "--snapshot",
      snapshots[1].snapshot_id,
      home.file("out"),
    ];
    const { file, rows } = await home.json(args);
    expect([rows, readFileSync(file).subarray(0, 4).toString()]).toEqual([5, "PAR1"]);
    expect(await home.json(["history", "expire", "--dataset", "keyed", "--keep", "1"])).toMatchObject({
      expired_snapshots: 2,
    });
  });

  it("remove a whole dataset, unless a view of the user's needs it", async () => {
    await sql("CREATE VIEW mine AS SELECT id FROM keyed");
    const refused = await home.dropoff(["remove", "keyed"]);
    expect([refused.status, refused.stderr]).toEqual([1, expect.stringContaining("view mine")]);
    expect(await sql("SELECT * FROM mine")).toEqual([[1]]);
    await sql("DROP VIEW mine");
    expect(await home.json(["remove", "keyed"])).toEqual({ removed: ["data/keyed/b.csv", "data/keyed/"] });
    expect((await listObjects("")).filter(({ key }) => /(?<!receipts\/)data\/keyed/.test(key))).toEqual([]);
    expect(await sql("SELECT relname FROM pg_class WHERE relname LIKE '%keyed%'")).toEqual([]);
  });
});
