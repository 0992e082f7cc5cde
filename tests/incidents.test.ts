import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { deleteObject, writeObject } from "../functions/bucket/objects.ts";
import { until, useHome } from "./support/home.ts";

const HEADER = "Id,titre,description,service,date\n";
const home = useHome();
beforeAll(() => home.up());

it("prints the results again after each drop, replacement and deletion", async () => {
  const watch = home.spawn(["incidents", "--watch", "--json"]);
  const printed = () => watch.stdout.split("\n").slice(0, -1);
  const key = "incidents/2024/été + <b>l'an [1].csv";
  const changes = [
    () => {},
    () => writeObject(key, `${HEADER}1,a,b,Bloc,2024-01-31`),
    () => writeObject(key, `${HEADER}1,a,b,Réa,2023-01-31`),
    () => deleteObject(key),
  ];
  for (const [index, change] of changes.entries()) {
    await change();
    await until(() => printed().length > index);
  }
  await watch.stop();
  expect(printed().map((line) => JSON.parse(line))).toEqual([
    { by_service: [], top_years: [] },
    { by_service: [{ service: "Bloc", incidents: 1 }], top_years: [{ year: 2024, incidents: 1 }] },
    { by_service: [{ service: "Réa", incidents: 1 }], top_years: [{ year: 2023, incidents: 1 }] },
    { by_service: [], top_years: [] },
  ]);
});

it("accounts for a file's rows, keeps their text out of logs, and disarms it in the terminal", async () => {
  const rows = "1,Dupont,Confidential,\x1b[2JBloc,2024-01-31\n2,Dupont,Confidential,Bloc,Confidential";
  const [receipt] = await home.json(["run", home.file("ward 1.csv", HEADER + rows)]);
  expect(receipt).toMatchObject({
    key: "incidents/ward 1.csv",
    state: "done",
    source_rows: 2,
    steps: { incidents: { kept: 1, rejected: 1, reasons: { unreadable_date: 1 } } },
  });
  expect(await home.lake("SELECT source_key, source_line FROM rejected WHERE step = 'incidents'")).toEqual([
    { source_key: "incidents/ward 1.csv", source_line: 3 },
  ]);
  const log = () => readFileSync(join(home.path, "logs/incidents.log"), "utf8");
  await until(() => log().includes("ward 1.csv"));
  expect(JSON.stringify(receipt) + log()).not.toMatch(/Dupont|Confidential/);
  const { stdout } = await home.dropoff(["incidents"]);
  expect(stdout).toMatch(/Bloc\W+1.*2024\W+1/s);
  expect(stdout).not.toContain("\x1b[2J");
});

it("fails a near miss of incidents or trips by the columns that it lacks, and offers --into", async () => {
  const staff = home.file("staff.csv", "Id,titre,service,date\n1,a,Bloc,2024-01-31");
  const trips = home.file("january.csv", "VendorID,trip_distance\n1,2.5");
  const { status, stdout } = await home.dropoff(["run", staff, trips, "--json"]);
  const errors = Object.fromEntries(JSON.parse(stdout).map(({ key, error }) => [key, error]));
  expect(status).toBe(1);
  expect(errors).toEqual({
    "incidents/staff.csv": expect.stringMatching(/lacks the column description.*--into/),
    "raw/january.csv": expect.stringContaining("lacks tpep_pickup_datetime"),
  });
});
