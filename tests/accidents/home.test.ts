import { existsSync, renameSync, rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { useHome } from "../support/home.ts";
import { exits, incidentsCsv } from "./support.ts";

const home = useHome();
const incidents = () => home.sql("SELECT count(*) FROM incidents");

beforeAll(() => exits(0, home, "run", home.file("march.csv", incidentsCsv("2024-03-01", "2024-03-02"))));

it("names an empty home.json, and opens the same tables once it is deleted", async () => {
  truncateSync(join(home.path, "home.json"));
  expect(await exits(1, home, "status")).toMatch(/home\.json is empty or damaged\. Delete it/);
  rmSync(join(home.path, "home.json"));
  expect(await incidents()).toEqual([{ count: 2 }]);
});

it("names the way out of an empty pg_control, and that way works", async () => {
  truncateSync(join(home.path, "postgres/data/global/pg_control"));
  expect(await exits(1, home, "sql", "SELECT 1")).toMatch(/pg_control.*postgres aside.*retry --all/);
  renameSync(join(home.path, "postgres/data"), join(home.path, "postgres/damaged"));
  await exits(0, home, "retry", "--all");
  expect(await incidents()).toEqual([{ count: 2 }]);
  expect(existsSync(join(home.path, "postgres/damaged/PG_VERSION"))).toBe(true);
});
