import { setTimeout as sleep } from "node:timers/promises";
import pRetry from "p-retry";
import { beforeAll, describe, expect, it } from "vitest";
import { queryLake } from "../../cli/lake/query.ts";
import { queryWarehouse } from "../../cli/warehouse.ts";
import { httpStatus } from "../../functions/aws/clients.ts";
import { writeObject } from "../../functions/bucket/objects.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { until } from "../support/home.ts";
import {
  allSettled,
  changeFile,
  DATASETS,
  declareDatasets,
  deleteFromDatasets,
  dropIntoDatasets,
  inFixedOrder,
  outcome,
  recover,
  useSabotagedHome,
} from "./world.ts";

const SEED = Number(process.env.FAULT_SEED ?? 1);

const INFERRED = "stock";
const dropStock = (name, last) =>
  changeFile(`data/${INFERRED}/${name}`, (key) =>
    writeObject(key, `code,name\n${"75001,a\n".repeat(500)}${last},b\n`),
  );

/** Once the marker is written, while the other files are being queued, and in each table's rebuild. */
const REBUILD_KILLS = [
  "profile killed after PUT schemas",
  "profile killed before POST queue",
  "load killed mid-COPY",
  "history killed after PUT iceberg",
];

/** What happens to the declared datasets, and then to the inferred one. `code` is that column's new type. */
const STORY = [
  {
    title: "three files",
    async act() {
      for (const [version, name] of ["a.csv", "b été+1.csv", "c.csv"].entries())
        await dropIntoDatasets(name, version);
      for (const name of ["a.csv", "b.csv"]) await dropStock(name, "13008");
    },
  },
  {
    title: "a new file, a deletion, and replacements that overtake each other and bring a column",
    async act() {
      await dropIntoDatasets("a.csv", 3);
      await dropIntoDatasets("d.csv", 4);
      await deleteFromDatasets("c.csv");
      await dropIntoDatasets("a.csv", 5, "Note");
    },
  },
  {
    title: "a changed type and `retry --outdated`",
    code: "integer",
    isWatched: true,
    // It may end early, with a step that ran out of attempts.
    act: (home) => home.dropoff(["retry", "--outdated"]),
  },
  {
    title: "a changed type that the next file and the sweep bring about",
    code: "text",
    isWatched: true,
    act: () => dropIntoDatasets("e.csv", 6),
  },
  {
    title: "a changed type, with files replaced and deleted while the tables are rebuilt",
    code: "double",
    async act() {
      await dropIntoDatasets("d.csv", 7);
      await allSettled();
      await deleteFromDatasets("b été+1.csv");
      await dropIntoDatasets("d.csv", 8);
      await deleteFromDatasets("e.csv");
    },
  },
  {
    title: "a file that widens an inferred type",
    inferred: "text",
    isWatched: true,
    act: () => dropStock("c.csv", "01400"),
  },
  {
    title: "that file mended, which narrows the type again",
    inferred: "integer",
    isWatched: true,
    act: () => dropStock("c.csv", "14000"),
  },
];

/** Only S3's own refusals are tried again. Any other error is an answer. */
const patiently = (read) => pRetry(read, { shouldRetry: ({ error }) => httpStatus(error) >= 500 });

/** Each tells a table's rows, and the type of their `code`, from any others. */
const readersOf = (dataset) => [
  {
    name: `${dataset} in PostgreSQL`,
    pauseMs: 100,
    read: () =>
      queryWarehouse(
        `SELECT min(pg_typeof(code)::text), count(*), sum(hashtext(to_jsonb(t)::text)) FROM ${dataset} t`,
      ),
  },
  {
    name: `${dataset} in Iceberg`,
    pauseMs: 500,
    read: () => queryLake(`SELECT min(typeof(code)), count(*), sum(hash(t)) FROM ${inFixedOrder(dataset)} t`),
  },
];
const readersIn = ({ inferred }) => (inferred ? [INFERRED] : DATASETS).flatMap(readersOf);

/** For each reader, the answers that it got in turn: from before `work`, all through it, and after it. */
async function watch(readers, work) {
  const seen = Object.fromEntries(readers.map(({ name }) => [name, []]));
  const look = async ({ name, read }) => {
    const answer = await patiently(read).then(({ rows }) => rows.join(), String);
    if (answer !== seen[name].at(-1)) seen[name].push(answer);
  };
  await Promise.all(readers.map(look));
  let isOver = false;
  const reading = readers.map(async (reader) => {
    for (; !isOver; await sleep(reader.pauseMs)) await look(reader);
    await look(reader);
  });
  await work().finally(() => {
    isOver = true;
    return Promise.all(reading);
  });
  return seen;
}

/** Lets the stack do all that it does unasked. On AWS, the sweep comes every quarter of an hour. */
async function runItsCourse(home) {
  for (let before; ; ) {
    await allSettled();
    const receipts = await patiently(() => listReceipts());
    const now = JSON.stringify(receipts);
    if (now === before || receipts.every(({ state }) => state === "done")) return receipts;
    // A sweep that was killed is followed by the next.
    before = (await home.dropoff(["invoke", "sweep"])).status === 0 ? now : undefined;
  }
}

/** A stack, and a function that plays one chapter in it under `plan`, and returns what came of that. */
function useStory(plan) {
  const home = useSabotagedHome();
  let up;
  beforeAll(async () => {
    declareDatasets(home);
    up = await home.up();
    return () => up.stop();
  });

  async function play(chapter) {
    const { code, inferred, isWatched, act } = chapter;
    if (code) {
      const told = up.stderr.length;
      declareDatasets(home, code);
      await until(() => up.stderr.slice(told).includes("The changed config holds"));
    }
    const work = async () => {
      home.sabotage({ ...plan, certain: plan.kill && inferred ? REBUILD_KILLS : [] });
      await act(home);
      const receipts = await runItsCourse(home);
      // Only a step that ran out of attempts may need a person, and it holds up only its own dataset.
      const stuck = receipts.filter(({ steps }) => Object.values(steps).some((task) => task.gave_up));
      const others = receipts.filter(({ dataset }) => !stuck.some((each) => each.dataset === dataset));
      expect(others.filter(({ state }) => state !== "done")).toEqual([]);
      if (stuck.length > 0) await recover(home);
      home.sabotage({});
    };
    const seen = isWatched ? await watch(readersIn(chapter), work) : await work();
    return { seen, ...(await outcome(home)) };
  }
  return { home, play };
}

const calm = new Map();

describe("with no faults", () => {
  const { play } = useStory({});

  it.each(STORY)("datasets take $title", async (chapter) => {
    const result = await play(chapter);
    calm.set(chapter, result);
    expect(result.relations.flat().filter((name) => name.startsWith("dropoff_new"))).toEqual([]);
    const type = { text: /^(text|VARCHAR),/, integer: /^bigint,/i, double: /^double/i }[
      chapter.code ?? chapter.inferred ?? "text"
    ];
    for (const { name, read } of readersIn(chapter)) {
      const now = (await read()).rows.join();
      expect(now, name).toMatch(type);
      if (chapter.isWatched)
        expect(result.seen[name], name).toEqual([expect.stringMatching(/^\w+,\d+,/), now]);
    }
  });
});

describe("under SIGKILLs and a failing S3", () => {
  const { home, play } = useStory({ seed: SEED, kill: 0.008, refuse: 0.1 });

  it.each(STORY)("datasets end the same after $title", async (chapter) => {
    const before = home.deeds(/killed/).length;
    expect(await play(chapter)).toEqual(calm.get(chapter));
    if (chapter.inferred)
      expect(home.deeds(/killed/).slice(before)).toEqual(expect.arrayContaining(REBUILD_KILLS));
  });

  it("has met each kind of fault", () => {
    const deeds = [/load killed/, /history killed/, /500/, /503/, /lost the answer/];
    expect(deeds.filter((deed) => home.deeds(deed).length === 0)).toEqual([]);
  });
});
