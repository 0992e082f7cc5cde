import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { beforeAll, expect, it } from "vitest";
import { listObjects } from "../../functions/bucket/objects.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { until, useHome } from "../support/home.ts";
import { processesOf, signal, survivors } from "../support/processes.ts";
import {
  allSettled,
  calmOutcome,
  declareDatasets,
  dropIntoDatasets,
  outcome,
  recover,
  useSabotagedHome,
  worldFiles,
} from "./world.ts";

const SEED = Number(process.env.FAULT_SEED ?? 1);
const calmHomes = [useHome(), useHome()];
const home = useSabotagedHome();
/** Two versions of every file. Each round drops the one that is not loaded. */
const versions = [];
let round = 0;
let up;

beforeAll(async () => {
  for (const [version, calmHome] of calmHomes.entries()) {
    const files = await worldFiles(home, version);
    const dropMore = () => dropIntoDatasets("été 1+1.csv", version);
    declareDatasets(calmHome);
    versions.push({ files, dropMore, calm: await calmOutcome(calmHome, files, dropMore) });
  }
  declareDatasets(home);
  up = await home.up();
});

/** Drops the next version, lets `trouble` happen, and checks that all ends as if it had not. */
async function survive(trouble) {
  const { files, dropMore, calm } = versions[round++ % 2];
  await trouble(async () => {
    expect((await home.dropoff(["put", ...files])).status).toBe(0);
    await dropMore();
  });
  await recover(home);
  expect(await outcome(home)).toEqual(calm);
}

const someoneAtWork = (step) =>
  until(async () => (await listReceipts()).some(({ steps }) => steps[step]?.lease));
const postgres = () => processesOf(home).find(({ title }) => title.includes("bin/postgres"));

it("survives 200 SIGKILLs of functions, at every kind of point", async () => {
  const points = [
    /mid-download/,
    /mid-COPY/,
    /between statements/,
    /after PUT cleaned/,
    /after PUT iceberg/,
    /before PUT receipts/,
  ];
  const spared = () => points.filter((point) => home.deeds(point).length === 0);
  // Where a kill falls also depends on how the processes interleave, so a rare point can need more of them.
  while (home.deeds(/killed/).length < (spared().length > 0 ? 1000 : 200)) {
    await survive(async (drop) => {
      home.sabotage({ seed: SEED + round, kill: round % 2 === 0 ? 0.06 : 0.02 });
      await drop();
      await allSettled();
    });
  }
  expect(spared()).toEqual([]);
  // No killed attempt added a snapshot, or left a data file that none names.
  const snapshots = await home.json(["history", "snapshots", "--dataset", "green"]);
  expect(snapshots).toHaveLength(round);
  await home.json(["history", "expire", "--dataset", "green", "--keep", "1", "--older-than", "0"]);
  expect((await listObjects("iceberg/nyc/green_trips/data/")).length).toBeLessThanOrEqual(2);
});

it("survives S3 answering 500 and 503, and losing answers", async () => {
  for (const refuse of [0.1, 0.3, 0.5]) {
    await survive(async (drop) => {
      await drop();
      home.sabotage({ seed: SEED + round, refuse });
      await allSettled();
    });
  }
  for (const deed of [/500/, /503/, /lost the answer/]) expect(home.deeds(deed).length).toBeGreaterThan(0);
});

it.each(fc.sample(fc.nat(800), { seed: SEED, numRuns: 4 }))(
  "survives a SIGKILL of the whole stack %i ms into a load",
  (delay) =>
    survive(async (drop) => {
      await Promise.all([drop(), someoneAtWork("load")]);
      await sleep(delay);
      const processes = processesOf(home);
      for (const each of [up.child, ...processes]) signal(each);
      await up.done;
      up = await home.up();
      await allSettled();
      expect(survivors(processes)).toEqual([]);
    }),
);

it.each(["SIGINT", "SIGQUIT", "SIGKILL"])("survives PostgreSQL ending by %s during a load", (name) =>
  survive(async (drop) => {
    await Promise.all([drop(), someoneAtWork("load").then(() => signal(postgres(), name))]);
    await allSettled();
    expect((await listReceipts()).filter(({ state }) => state !== "done")).toEqual([]);
  }),
);

it("waits for a PostgreSQL that sleeps as long as a paused Aurora", () =>
  survive(async (drop) => {
    const server = postgres();
    signal(server, "SIGSTOP");
    await Promise.all([drop(), sleep(20_000)]).finally(() => signal(server, "SIGCONT"));
    await allSettled();
    expect((await listReceipts()).filter(({ state }) => state !== "done")).toEqual([]);
  }));

it("shows work that ran out of attempts as failed, with its cause", () =>
  survive(async (drop) => {
    // These die before they can touch the receipt.
    home.sabotage({ seed: SEED, kill: 1, only: ["load", "route"] });
    await drop();
    await allSettled();
    const loads = (await listReceipts()).flatMap(({ steps }) => steps.load ?? []);
    expect(loads).toMatchObject(
      Array(4).fill({ state: "failed", error: expect.stringMatching(/died \(SIGKILL\).*dropoff retry/) }),
    );
    expect((await home.dropoff(["verify"])).status).toBe(1);
  }));
