import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { deleteObject, readObject, writeObject } from "../../functions/bucket/objects.ts";
import { exits, incidentsCsv, keyOf, nameOf, tripsCsv } from "../accidents/support.ts";
import { until, useHome } from "../support/home.ts";
import { useTlc } from "../support/tlc.ts";
import { monthFile } from "../support/trips.ts";

const TIME = /\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/;

describe("the morning after", () => {
  const tlc = useTlc();
  const home = useHome({ TZ: "Asia/Kolkata" });
  let up;
  beforeAll(async () => {
    home.settings.DROPOFF_TLC_URL = tlc.url;
    up = await home.up([], { env: { DROPOFF_ALARM_EMAIL: "ops@example.com", DROPOFF_ALERT_ULR: "x" } });
  });
  const health = async () => {
    const response = await fetch(`${/http:\S+\/$/m.exec(up.stdout)[0]}health`);
    return { status: response.status, ...(await response.json()) };
  };
  const keys = async (...args) => (await home.json(["status", ...args])).map(({ key }) => key);
  const BAD = keyOf("2025-01", "csv");

  it("names the settings that do nothing here", () => {
    expect(up.stderr).toContain("DROPOFF_ALARM_EMAIL has no effect on this machine");
    expect(up.stderr).toContain("DROPOFF_ALERT_ULR has no effect because dropoff has no such setting");
  });

  it("is healthy while all is done", async () => {
    await exits(0, home, "run", home.file("june.csv", incidentsCsv("2024-06-01")));
    expect(await exits(0, home, "status", "--check")).toContain("Nothing needs attention.");
    expect(await health()).toEqual({ status: 200, ok: true, attention: [] });
  });

  it("shows what failed, and when, in this machine's zone", async () => {
    const before = new Date().toISOString();
    await exits(1, home, "run", home.file(nameOf("2025-01", "csv"), "a,b\n1,2\n"));
    const [{ steps }] = await home.json(["status", "--failed"]);
    const local = new Date(steps.load.ended_at).toLocaleString("sv", { timeZone: "Asia/Kolkata" });
    expect(await exits(0, home, "status")).toMatch(new RegExp(`load .* failed .* ${local}`));
    expect(await keys("--since", before)).toEqual([BAD]);
    expect(await keys("--since", "12 hours")).toEqual(["incidents/june.csv", BAD]);
    expect(await exits(0, home, "status", "--failed", "--since", "2999-01-01")).toContain(
      "No file has failed",
    );
    for (const wrong of ["12", "2025-02-30"]) await exits(2, home, "status", "--since", wrong);
    await until(() => up.stderr.includes("load failed"));
    expect(up.stderr).toMatch(new RegExp(`^${TIME.source} ${BAD}: load failed`, "m"));
  });

  it("fails its checks for that file alone", async () => {
    const sentence = `${BAD} failed (clean, load, history). It lacks a column that is needed.`;
    expect(await exits(1, home, "status", "--check")).toContain(`Needs attention: ${sentence}`);
    await exits(0, home, "status", "june", "--check");
    expect(await exits(1, home, "status", "july", "--check")).toContain("There is no file for july.");
    expect(await health()).toEqual({ status: 503, ok: false, attention: [sentence] });
  });

  it("still shows the failure once it is mended, and after reruns", async () => {
    await exits(0, home, "run", home.file(nameOf("2025-01", "csv"), tripsCsv("2025-01", [1])));
    await exits(0, home, "retry", "--all", "yellow_tripdata_2025-01");
    const [{ outcomes }] = await home.json(["status", "2025-01"]);
    expect(outcomes).toMatchObject([
      { state: "failed", error: expect.stringContaining("lacks") },
      { state: "done", source_rows: 1 },
    ]);
    expect(await exits(0, home, "status", "--check")).toMatch(
      /Earlier, at .*, failed \(clean, load, history\): .* lacks/,
    );
  });

  it("fails its checks for an output that is gone", async () => {
    const key = "cleaned/yellow_tripdata_2025-01/part-0.parquet";
    const { body } = await readObject(key);
    await deleteObject(key);
    expect(await exits(1, home, "status", "--check")).toContain("Needs attention: The folder cleaned/ lacks");
    await until(async () => (await health()).status === 503);
    await writeObject(key, body);
  });

  it("replays no old line as progress", async () => {
    const name = nameOf("2025-02");
    tlc.files.set(name, readFileSync(await monthFile(home.file(name), 20)));
    expect(await exits(0, home, "run", "--start", "2025-02", "--end", "2025-02")).toContain("fetch done");
    await writeObject("raw/notes.txt", "No step takes this.");
    await until(() => up.stderr.includes("No pipeline takes"));
    const { stderr } = await home.dropoff(["retry", "--all", "2025-02", "raw/notes.txt"]);
    expect(stderr).toContain(`${keyOf("2025-02")}: clean done`);
    expect(stderr).not.toMatch(/fetch done|notes.txt: failed/);
  });

  it("shows an unfinished file though the table is cut", async () => {
    const receipt = JSON.parse((await readObject("receipts/incidents/june.csv.json")).body);
    receipt.steps.incidents.reasons = Object.fromEntries(
      Array.from({ length: 1000 }, (_, n) => [`r${n}`, 1]),
    );
    await writeObject("receipts/incidents/june.csv.json", JSON.stringify(receipt));
    const printed = await exits(0, home, "status");
    expect(printed).toMatch(/│ raw\/notes.txt .* failed /);
    expect(printed).toContain("left out. --json prints all.");
  });

  it("takes a month's short name wherever it takes a key", async () => {
    const short = "yellow_tripdata_2025-01";
    expect(await keys(short)).toEqual([BAD]);
    expect(await home.json(["inspect", short])).toMatchObject({ rows: 1 });
    expect(await home.json(["verify", short])).toMatchObject([{ key: BAD, ok: true }]);
    await exits(0, home, "invoke", "clean", "--key", short);
    expect(await exits(0, home, "logs", short)).toContain(BAD);
    expect(await exits(2, home, "retry", "green_tripdata_2025-01")).toContain("There is no receipt");
    expect(await home.json(["remove", short])).toEqual({ removed: [BAD] });
    expect(String((await readObject(`receipts/${keyOf("2025-01")}.json`)).body)).not.toContain("lacks");
  });
});
