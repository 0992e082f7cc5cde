import "../pipelines/index.ts";
import { describe, expect, it } from "vitest";
import { emptyReceipt, summarise } from "../runtime/receipt.ts";
import { causeOf } from "./cause.ts";
import { findTroubles } from "./trouble.ts";

const ago = (minutes) => new Date(Date.now() - minutes * 60_000).toISOString();
const file = (name, task) =>
  summarise({
    ...emptyReceipt(`incidents/${name}.csv`),
    source: { etag: "1", size: 1, modified_at: ago(600) },
    steps: { incidents: { state: "queued", attempts: 0, queued_at: ago(120), ...task } },
  });
const causes = (receipts, isImpatient) => findTroubles(receipts, isImpatient).map(causeOf);
const atWork = { state: "running", lease: { id: "a", until: ago(-5) } };

describe("a queued file", () => {
  it("is in trouble after half an hour in a queue that stands still", () => {
    expect(causes([file("a", { queued_at: ago(29) })])).toEqual([]);
    expect(causes([file("a", { queued_at: ago(31) })])).toEqual(["No function has taken it up."]);
  });

  it("is so sooner if its wait was posted under a shorter setting", () => {
    const alerts = [{ event: "waiting", tried_at: ago(1) }];
    expect(causes([{ ...file("a", { queued_at: ago(2) }), alerts }])).toHaveLength(1);
    expect(causes([{ ...file("a", { queued_at: ago(0) }), alerts }])).toEqual([]);
  });

  it("is not, while the backlog that it belongs to is worked on", () => {
    expect(causes([file("a"), file("b", atWork)])).toEqual([]);
    expect(causes([file("a"), file("b", { state: "done", ended_at: ago(1) })])).toEqual([]);
    expect(causes([file("a"), file("b", { state: "done", ended_at: ago(40) })])).toHaveLength(1);
  });

  it("is, if later files pass it by, or if a lock or a dead function holds it up", () => {
    expect(causes([file("a"), file("b", { ...atWork, queued_at: ago(1) })])).toHaveLength(1);
    expect(causes([file("a", { error: "Held.", blocked_by: ["7"] }), file("b", atWork)])).toEqual([
      "A transaction in PostgreSQL holds a lock that it needs.",
    ]);
    expect(causes([file("a", { state: "running", lease: { id: "a", until: ago(60) } })])).toHaveLength(1);
  });
});

describe("a waiting file", () => {
  const waiting = { state: "waiting", waiting_for: "zones/index", ended_at: ago(1) };

  it("is given its time, unless nobody will look again", () => {
    expect(causes([file("a", waiting)])).toEqual([]);
    expect(causes([file("a", waiting)], true)).toEqual(["It needs zones/index."]);
  });

  it("is always given its time for a rebuild", () => {
    expect(causes([file("a", { ...waiting, staged: {} })], true)).toEqual([]);
    expect(causes([file("a", { ...waiting, staged: {}, ended_at: ago(31) })])).toHaveLength(1);
  });
});

it("does not take a file's name for its cause", () => {
  const failed = file("this is empty", {
    state: "failed",
    error: "incidents/this is empty.csv: It is cut off.",
  });
  expect(causes([failed])).toEqual(["It is cut off."]);
});
