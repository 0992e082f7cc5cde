import { execFileSync } from "node:child_process";
import { readFileSync, renameSync, rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { writeObject } from "../../functions/bucket/objects.ts";
import { until, useHome } from "../support/home.ts";
import { KAFKA_JARS, kafka } from "../support/kafka.ts";
import { describeWith } from "../support/needs.ts";
import { processesOf } from "../support/processes.ts";
import { everywhere, exits, incidentsCsv, nameOf, tripCounts, tripsCsv } from "./support.ts";

function copyHome(from, to) {
  rmSync(to.path, { recursive: true, force: true });
  try {
    execFileSync("cp", ["-a", from.path, to.path], { stdio: "pipe" });
  } catch (error) {
    if (!/No such file/.test(error.stderr)) throw error;
    // A running stack has deleted a file under it.
    copyHome(from, to);
  }
}

describe("a copy of a home", () => {
  const [original, copy] = [useHome(), useHome()];
  const month = (name, passengers) => original.file(nameOf(name, "csv"), tripsCsv(name, passengers));
  const servers = () => processesOf(original).filter(({ title }) => /stack|bin\/postgres/.test(title));
  let up;
  beforeAll(async () => {
    await exits(0, original, "run", month("2019-01", [1, 2]));
    up = await original.up();
  });
  beforeEach(() => copyHome(original, copy));

  it("loses a month alone, and leaves the original's servers running", async () => {
    const before = servers();
    await exits(0, copy, "remove", "yellow_tripdata_2019-01");
    expect(await tripCounts(copy)).toEqual(everywhere(0));
    expect(await tripCounts(original)).toEqual(everywhere(2));
    expect(before).toHaveLength(2);
    expect(servers()).toEqual(before);
  });

  it("does not load into the original's database when its own cannot start", async () => {
    const before = servers();
    rmSync(join(copy.path, "stack.json"));
    truncateSync(join(copy.path, "postgres/data/global/pg_control"));
    expect(await exits(1, copy, "run", month("2019-02", [1]))).toContain("PostgreSQL did not start");
    expect(await original.sql("SELECT count(*) FROM fact_trips")).toEqual([{ count: 2 }]);
    expect(servers()).toEqual(before);
  });

  it("does not take the original's ports while those are free", async () => {
    const addresses = async (home) => {
      const { AWS_ENDPOINT_URL, DATABASE_URL } = await home.json(["env"]);
      return [AWS_ENDPOINT_URL, DATABASE_URL];
    };
    const saved = await addresses(original);
    await up.stop();
    expect((await addresses(copy)).filter((address) => saved.includes(address))).toEqual([]);
    expect(await addresses(original)).toEqual(saved);
  });
});

describeWith([kafka], "a copy of a home that runs Kafka", () => {
  const settings = { DROPOFF_KAFKA_JARS: KAFKA_JARS };
  const [original, copy] = [useHome(settings), useHome(settings)];

  it("does not use the original's broker", async () => {
    await original.up(["--kafka"]);
    copyHome(original, copy);
    const port = readFileSync(join(original.path, "kafka.port"), "utf8");
    expect((await original.json(["env"])).DROPOFF_KAFKA_BROKERS).toBe(`127.0.0.1:${port}`);
    expect((await copy.json(["env"])).DROPOFF_KAFKA_BROKERS).toBeUndefined();
  });
});

describe("a backup that is restored under a running stack", () => {
  const [home, backup, aside] = [useHome(), useHome(), useHome()];

  it("is not written to by that stack, and both homes stay whole", async () => {
    await exits(0, home, "run", home.file("march.csv", incidentsCsv("2024-03-01")));
    copyHome(home, backup);
    const up = await home.up();
    // Until it has started on its reports, a bucket that refuses would end it.
    await exits(0, home, "run", home.file("april.csv", incidentsCsv("2024-04-01")));
    await until(() => up.stderr.includes("april.csv"));
    renameSync(home.path, aside.path);
    copyHome(backup, home);
    await expect(writeObject("incidents/march.csv", incidentsCsv("2024-03-02"))).rejects.toThrow(
      "moved or replaced",
    );
    await home.up();
    await up.stop();
    for (const each of [home, aside]) expect(await exits(0, each, "verify")).toMatch(/^ok +incidents/m);
  });
});
