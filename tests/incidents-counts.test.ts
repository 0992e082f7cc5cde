import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { parquetReadObjects } from "hyparquet";
import { beforeEach, expect, it, onTestFinished } from "vitest";
import { listObjects, readObject } from "../functions/bucket/objects.ts";
import { count } from "../functions/pipelines/incidents/count.ts";
import { loadIncidents, removeIncidents } from "../functions/pipelines/incidents/load.ts";
import { readIncidentResults } from "../functions/pipelines/incidents/results.ts";
import { replaceRows } from "../functions/pipelines/incidents/store.ts";
import { withDatabase } from "../functions/warehouse/connect.ts";
import { data, describeWith, testData } from "./support/needs.ts";
import { useBucket, useDatabase, useFolder } from "./support/services.ts";

useBucket();
useDatabase();
const folder = useFolder();
const loaded = new Set();

const csv = (...rows) => ["Id,titre,description,service,date", ...rows].join("\n");
const results = () => withDatabase(readIncidentResults);
const sql = (query) => withDatabase(async (database) => (await database.query(query)).rows);
const outputs = async () => (await listObjects("")).map(({ key }) => key);

function load(name, content) {
  const scratch = mkdtempSync(join(folder, "step-"));
  const file = join(scratch, "source");
  writeFileSync(file, content);
  loaded.add(name);
  return loadIncidents({ key: `incidents/${name}`, file, scratch });
}

function remove(name) {
  loaded.delete(name);
  return removeIncidents(`incidents/${name}`);
}

async function parquetRows(key) {
  return parquetReadObjects({ file: new Uint8Array((await readObject(key)).body).buffer });
}

const removeAll = () => Promise.all([...loaded].map(remove));
beforeEach(async () => void (await removeAll()));

describeWith([testData], "the seven files as people save them", () => {
  it("give the known figures one by one, in reverse and all at once", async () => {
    const names = readdirSync(data("incidents"));
    const loadFile = (name) => load(name, readFileSync(data("incidents", name)));
    for (const name of names) await loadFile(name);
    const expected = await results();
    expect(expected.top_years).toEqual([
      { year: 2024, incidents: 5 },
      { year: 2023, incidents: 4 },
    ]);
    expect(expected.by_service.slice(0, 2).map(({ service }) => service)).toEqual([
      "Laboratoire",
      "Urgences",
    ]);
    expect(expected.by_service.map(({ incidents }) => incidents)).toEqual([2, 2, 1, 1, 1, 1, 1, 1, 1, 1]);
    expect(await sql("SELECT date::text FROM incidents WHERE date < '2023-01-01' ORDER BY 1")).toEqual(
      ["2022-03-04", "2022-05-09", "2022-10-04"].map((date) => ({ date })),
    );

    await removeAll();
    for (const name of names.toReversed()) await loadFile(name);
    expect(await results()).toEqual(expected);

    await removeAll();
    await Promise.all(names.map(loadFile));
    expect(await results()).toEqual(expected);
  });
});

it("counts a duplicate once, says so, and still counts it when the other copy is deleted", async () => {
  await load("a.csv", csv("1,Fuite,Évier,Bloc,2024-01-31"));
  const second = await load(
    "b.csv",
    csv("1,Fuite,E\u0301vier, BLOC,31 janvier 2024", "1,Autre,x,Bloc,2024-01-31"),
  );
  expect(second).toMatchObject({ kept: 2, details: { duplicates: 1 } });
  expect(second.warnings).toEqual([expect.stringMatching(/counted once.*incidents\/a\.csv/)]);
  expect((await results()).by_service).toEqual([{ service: "Bloc", incidents: 2 }]);
  await remove("a.csv");
  expect((await results()).by_service).toEqual([{ service: "Bloc", incidents: 2 }]);
});

it("shows the commonest spelling, and the later year on a tie", async () => {
  const rows = ["Réa,2021-01-01", "réa,2022-01-01", "re\u0301a,2023-01-01", "Bloc,2021-01-01"];
  await load("a.csv", csv(...rows.map((row, id) => `${id},a,b,${row}`)));
  expect(await results()).toEqual({
    by_service: [
      { service: "réa", incidents: 3 },
      { service: "Bloc", incidents: 1 },
    ],
    top_years: [
      { year: 2021, incidents: 2 },
      { year: 2023, incidents: 1 },
    ],
  });
});

it("keeps the counts equal to a recount, through any drops, replacements and deletions at once", async () => {
  const row = fc.tuple(
    fc.nat(2),
    fc.constantFrom("Bloc", "bloc", "BLOC", "Réa"),
    fc.constantFrom(2023, 2024),
  );
  const change = fc.option(fc.array(row, { maxLength: 8 }), { freq: 3 });
  const round = fc.dictionary(fc.constantFrom("a.csv", "b.csv", "c.csv"), change, { minKeys: 1 });
  const files = {};
  for (const changes of fc.sample(round, 12)) {
    const apply = ([name, rows]) =>
      rows
        ? load(name, csv(...rows.map(([id, service, year]) => `${id},t,d,${service},${year}-01-01`)))
        : remove(name);
    await Promise.all(Object.entries(changes).map(apply));
    Object.assign(files, changes);

    const distinct = new Set(
      Object.values(files).flatMap((rows) => rows?.map((r) => `${r}`.toLowerCase()) ?? []),
    );
    const { by_service } = await results();
    expect(by_service.reduce((sum, { incidents }) => sum + incidents, 0)).toBe(distinct.size);
    expect(await sql("SELECT service, year, incidents FROM incident_counts ORDER BY 1, 2")).toEqual(
      await sql(`SELECT service, date_part('year', date) AS year, count(*)::int AS incidents
                 FROM incidents GROUP BY 1, 2 ORDER BY 1, 2`),
    );
  }
});

it("stores awkward text unchanged in PostgreSQL and Parquet, and rejected rows with their line", async () => {
  const [title, description, service] = ["\\N", "a\tb\n\\.\nc \\ 👩", "x'); DROP TABLE incident_rows; --"];
  await load("a.csv", csv(`1,${title},"${description}",${service},2024-01-31 9:05`, "2,t,d,,soon"));
  const stored = { title, description, service, time: "09:05:00", source_line: 2 };
  expect(await sql("SELECT * FROM incidents")).toMatchObject([stored]);
  expect(await parquetRows("cleaned/incidents/a.parquet")).toMatchObject([
    { ...stored, date: new Date("2024-01-31") },
  ]);
  expect(await parquetRows("rejected/incidents/a.parquet")).toEqual([
    {
      source_key: "incidents/a.csv",
      step: "incidents",
      source_row: 2,
      source_line: 5,
      reasons: ["no_service", "unreadable_date"],
      detail: expect.stringContaining('"soon" is no date'),
      source_text: '["2","t","d","","soon"]',
    },
  ]);
});

it("leaves nothing of an old version, and nothing at all of a deleted file", async () => {
  await load("a.csv", csv("1,t,d,Bloc,2024-01-31", "2,t,d,Bloc,soon"));
  await load("a.csv", csv("2,t,d,Réa,2024-01-31"));
  expect((await results()).by_service).toEqual([{ service: "Réa", incidents: 1 }]);
  expect(await outputs()).toEqual(["cleaned/incidents/a.parquet"]);
  await remove("a.csv");
  expect([await results(), await outputs()]).toEqual([{ by_service: [], top_years: [] }, []]);
});

it("keeps the old version if the new one turns out broken near its end", async () => {
  await load("a.csv", csv("1,t,d,Bloc,2024-01-31"));
  const broken = csv(...Array(5000).fill("2,t,d,Réa,2024-01-31"), '3,"cut');
  await expect(load("a.csv", broken)).rejects.toThrow("cut off in the middle of line 5002");
  expect((await results()).by_service).toEqual([{ service: "Bloc", incidents: 1 }]);
  expect(await parquetRows("cleaned/incidents/a.parquet")).toHaveLength(1);
});

it("shows nothing of a load that is cut off half-way, and completes when it is run again", async () => {
  await load("a.csv", csv("1,t,d,Bloc,2024-01-31"));
  const next = csv("1,t,d,Réa,2024-01-31");
  await withDatabase(async (database) => {
    // The load stops at this lock, with its old rows deleted and its new ones copied.
    await database.query("BEGIN; INSERT INTO incident_counts VALUES ('réa', 'Réa', 2024, 1)");
    const cut = expect(load("a.csv", next)).rejects.toThrow();
    const kill = "SELECT pg_terminate_backend(pid) FROM pg_locks WHERE NOT granted";
    await expect.poll(async () => (await database.query(kill)).rowCount, { timeout: 60_000 }).toBe(1);
    await cut;
  });
  expect((await results()).by_service).toEqual([{ service: "Bloc", incidents: 1 }]);
  await load("a.csv", next);
  expect((await results()).by_service).toEqual([{ service: "Réa", incidents: 1 }]);
});

const many = (length, service) => Array.from({ length }, (_, id) => `${id},t,d,${service},2024-01-31`);

it("loads every row of a file that reaches the database while it is still being read", async () => {
  await load("a.csv", csv(...many(100, "bloc")));
  const counts = await load("b.csv", csv(...many(20_000, "Bloc"), ...many(7, "BLOC")));
  expect(counts).toMatchObject({ kept: 20_007, details: { duplicates: 107 } });
  expect(await sql("SELECT service, incidents FROM incident_counts ORDER BY 2")).toEqual([
    { service: "BLOC", incidents: 7 },
    { service: "Bloc", incidents: 19_993 },
  ]);
  const ids = (await parquetRows("cleaned/incidents/b.parquet")).map(({ id }) => ({ id }));
  expect(await sql("SELECT id FROM incident_rows WHERE source_key ~ 'b.csv' ORDER BY source_row")).toEqual(
    ids,
  );
});

it("keeps the old version if the reading fails once the database has taken some rows", async () => {
  await load("a.csv", csv("1,t,d,Bloc,2024-01-31"));
  const copyFile = join(folder, "copy.tsv");
  writeFileSync(copyFile, `2\tt\td\tRéa\tréa\t\\N\t\\N\t${"0".repeat(32)}\tincidents/a.csv\t1\t2\t2024\n`);
  const reading = Promise.withResolvers();
  const storing = withDatabase((database) =>
    replaceRows(database, "incidents/a.csv", copyFile, reading.promise),
  );
  await expect.poll(() => sql("SELECT FROM pg_stat_progress_copy"), { timeout: 60_000 }).toHaveLength(1);
  reading.reject(new Error("The disk is full."));
  await expect(storing).rejects.toThrow("The disk is full.");
  expect(await sql("SELECT service FROM incident_rows")).toEqual([{ service: "Bloc" }]);
  expect((await results()).by_service).toEqual([{ service: "Bloc", incidents: 1 }]);
});

it("tells why the database refused a row of a file that was still being read", async () => {
  await sql("ALTER TABLE incident_rows ADD CONSTRAINT no_five CHECK (id <> '5')");
  onTestFinished(() => sql("ALTER TABLE incident_rows DROP CONSTRAINT no_five"));
  await expect(load("a.csv", csv(...many(20_000, "Bloc")))).rejects.toThrow(/refused it.*no_five/);
  expect([await results(), await outputs()]).toEqual([{ by_service: [], top_years: [] }, []]);
});

it("counts alike whether a file is most of the table, and so is compared in one scan, or little of it", async () => {
  const overlapping = (from, service) => many(from + 6000, service).slice(from);
  const files = {
    "a'\\.csv": overlapping(0, "bloc"),
    "b.csv": [...overlapping(4000, "Bloc"), ...overlapping(9000, "BLOC").slice(0, 1010)],
    "c.csv": overlapping(5000, "BLoc"),
  };
  const tally = () =>
    sql("SELECT service, incidents FROM incident_counts WHERE service_key = 'bloc' ORDER BY 1");
  const story = async () => {
    const told = [];
    for (const [name, rows] of Object.entries(files))
      told.push((await load(name, csv(...rows))).warnings, await tally());
    for (const name of Object.keys(files)) told.push(await remove(name).then(tally));
    return told;
  };
  const scanned = await story();
  expect(scanned.slice(2, 4)).toEqual([
    [expect.stringContaining("2000 also in another file"), expect.stringContaining("1000 repeated")],
    [
      { service: "BLOC", incidents: 1010 },
      { service: "Bloc", incidents: 5000 },
      { service: "bloc", incidents: 4000 },
    ],
  ]);
  await load("other.csv", csv(...many(20_000, "Réa")));
  expect(await story()).toEqual(scanned);
});

it("reads only a small file's own rows and their copies to count it, with statistics or without", async () => {
  await load("large.csv", csv(...many(3000, "Bloc")));
  await load("small.csv", csv(...many(20, "Réa")));
  const READ = `SELECT sum(pg_stat_get_xact_tuples_returned(oid))::integer AS rows FROM pg_class WHERE relname ^@ 'incident_rows'`;
  const rowsRead = () =>
    withDatabase((database) =>
      database.transaction(async () => {
        const read = async () => (await database.query(READ)).rows[0].rows;
        const before = await read();
        for (const sign of [-1, 1]) await count(database, "incidents/small.csv", 20, sign);
        return (await read()) - before;
      }),
    );
  await sql("DELETE FROM pg_statistic WHERE starelid = 'incident_rows'::regclass");
  expect(await rowsRead()).toBeLessThan(500);
  await sql("ANALYZE incident_rows");
  expect(await rowsRead()).toBeLessThan(500);
});
