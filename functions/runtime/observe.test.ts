import { beforeEach, describe, expect, it, vi } from "vitest";
import "../pipelines/index.ts";
import { applyListing } from "./observe.ts";
import { emptyReceipt, summarise } from "./receipt.ts";

const OWN = "raw/yellow_tripdata_2019-01.parquet";
const SAMPLE = "raw/yellow_tripdata_sample_2019-01.csv";
const FOLDER = `${OWN}/`;

beforeEach(() => vi.stubEnv("DROPOFF_ROUTES", JSON.stringify({ month: ["clean"] })));

/** A month's objects and its receipt. Each write comes a second after the last. */
function slot() {
  const objects = new Map();
  let clock = 0;
  const month = {
    receipt: emptyReceipt(OWN),
    /** The keys and parts that the step was given. */
    runs: [],
    write(...keys) {
      for (const key of keys)
        objects.set(key, {
          key,
          size: 1,
          etag: `${++clock}`,
          modifiedAt: new Date(clock * 1000).toISOString(),
        });
      return month;
    },
    delete(...keys) {
      for (const key of keys) objects.delete(key);
      return month;
    },
    settle(state = "done") {
      applyListing(month.receipt, [...objects.values()]);
      const { key, source, steps } = month.receipt;
      if (steps.clean?.state === "queued") {
        month.runs.push(source.parts?.map(({ name }) => name).join() ?? key);
        Object.assign(steps.clean, { state }, state === "done" && { published: { key } });
      }
      month.receipt = summarise(month.receipt);
      return month;
    },
  };
  return month;
}

describe("a file that is not under TLC's own name", () => {
  it("is taken again and again, until TLC's own replaces it", () => {
    const { runs } = slot()
      .write(SAMPLE)
      .settle()
      .write(SAMPLE)
      .settle()
      .write(OWN)
      .settle()
      .write(SAMPLE)
      .settle();
    expect(runs).toEqual([SAMPLE, SAMPLE, OWN]);
  });

  it.each([
    ["that is done", (month) => month.write(OWN).settle(), OWN],
    ["that came with it", (month) => month.write(OWN), OWN],
    ["whose file was deleted", (month) => month.write(OWN).settle().delete(OWN).settle(), OWN],
    ["of another such file", (month) => month.write("raw/yellow_2019-01.csv"), "raw/yellow_2019-01.csv"],
  ])("does not replace a month %s", (_, before, key) => {
    const { runs, receipt } = before(slot()).write(SAMPLE).settle().settle();
    expect(runs).toEqual([key]);
    expect(receipt).toMatchObject({ key, state: "done", held_back: [SAMPLE], replaces: undefined });
  });

  it("takes the place of a bad file that made no output", () => {
    expect(slot().write(OWN).settle("failed").write(SAMPLE).settle().settle().runs).toEqual([OWN, SAMPLE]);
  });

  const replaced = () =>
    slot().write(OWN).settle().write(`${SAMPLE}.may-replace`).settle().write(SAMPLE).settle().settle();

  it("replaces the month when it is allowed to, and loses that leave to the next file", () => {
    expect(replaced().write(OWN).settle().write(SAMPLE).settle().runs).toEqual([OWN, SAMPLE, OWN]);
    expect(replaced().write(OWN).settle().delete(OWN).write(SAMPLE).settle().runs).toEqual([
      OWN,
      SAMPLE,
      OWN,
    ]);
  });

  it("keeps its leave when the receipt is lost", () => {
    const month = Object.assign(replaced(), { receipt: emptyReceipt(OWN) });
    expect(month.settle().receipt).toMatchObject({ key: SAMPLE, replaces: [OWN] });
  });
});

describe("a folder of parts", () => {
  const MARK = `${FOLDER}_SUCCESS`;
  const parts = (...names) => names.map((name) => `${FOLDER}part-${name}`);
  const loaded = () =>
    slot()
      .write(...parts("0-a", "1-a"), MARK)
      .settle();

  it("waits for its mark, and is then read in part order", () => {
    const month = slot()
      .write(...parts("10-a", "9-a"), `${FOLDER}.part-9-a.crc`)
      .settle();
    expect(month.receipt).toMatchObject({
      key: FOLDER,
      state: "waiting",
      error: expect.stringContaining("_SUCCESS"),
    });
    expect(month.write(MARK).settle().runs).toEqual(["part-9-a,part-10-a"]);
    expect(month.receipt.state).toBe("done");
  });

  it("takes the parts that a copy brings after the mark", () => {
    const { runs } = slot()
      .write(MARK)
      .settle()
      .write(...parts("0-a"))
      .settle()
      .write(...parts("1-a"))
      .settle();
    expect(runs.at(-1)).toBe("part-0-a,part-1-a");
  });

  it.each([
    ["a part is deleted", (month) => month.delete(...parts("0-a")), "part-1-a"],
    ["a part is written over", (month) => month.write(...parts("0-a")), "part-0-a,part-1-a"],
    ["another write begins", (month) => month.write(...parts("2-b")), "part-0-a,part-1-a,part-2-b"],
  ])("keeps the month until a new mark comes, when %s", (_, change, then) => {
    const month = change(loaded()).settle().settle();
    expect([month.receipt.state, month.runs.length]).toEqual(["waiting", 1]);
    expect(month.write(MARK).settle().runs[1]).toBe(then);
  });

  it("keeps its outputs when it is deleted piece by piece", () => {
    const month = loaded();
    for (const key of [...parts("0-a", "1-a"), MARK]) month.delete(key).settle();
    expect(month.receipt).toMatchObject({ state: "done", deleted: true });
    expect(month.runs).toHaveLength(1);
  });

  it("does not hold up a file that comes after it was given up", () => {
    const { receipt } = slot()
      .write(...parts("0-a"))
      .settle()
      .write(OWN)
      .settle();
    expect(receipt).toMatchObject({ key: OWN, state: "done", replaces: [FOLDER] });
  });
});
