import { describe, expect, it } from "vitest";
import { functions } from "../../stacks/index.ts";
import { LANDING_QUEUE } from "../../stacks/wiring.ts";
import { describeWith } from "../support/needs.ts";
import { sstPlatform } from "./support/project.ts";
import { synthesize, useStage } from "./support/synthesize.ts";

const deployed = functions.filter(({ access }) => !access.kafka).map(({ name }) => name);
const STEPS = ["clean", "load", "history"];
const READERS = [...STEPS, "profile"];
const WIDE = Array.from({ length: 300 }, (_, at) => `a_column_with_a_long_name_${at}`);

const FILES = {
  "dropoff.config.ts": `
    import { defineConfig } from "dropoff";
    import { names } from "./columns.ts";
    console.log("What a config prints is no part of it.");
    export default defineConfig({
      datasets: {
        orders: { columns: { id: "integer", "Prix €": "decimal" }, key: ["id"], reject: { refund: '"Prix €" < 0' } },
        wide: { columns: Object.fromEntries(names.map((name: string) => [name, "double"])) },
      },
    });`,
  "columns.ts": `export const names = ${JSON.stringify(WIDE)};`,
};

describeWith([sstPlatform], "a deployment", () => {
  describe("with a dropoff.config.ts", () => {
    const graph = useStage("production", {}, FILES);
    const stored = () => graph.one("s3/bucketObjectv2", { bucket: graph.bucket.bucket });
    const variablesOf = (name) => graph.lambda(name).environment.variables;

    it("stores it in the bucket, evaluated, and without the path that it had", () => {
      expect(stored().key).toBe("config/dropoff.json");
      expect(JSON.parse(stored().content)).toEqual({
        format: 1,
        datasets: {
          orders: expect.objectContaining({
            columns: [
              { name: "id", type: "integer" },
              { name: "Prix €", type: "decimal" },
            ],
            key: ["id"],
            reject: { refund: '"Prix €" < 0' },
          }),
          wide: expect.objectContaining({ columns: WIDE.map((name) => ({ name, type: "double" })) }),
        },
        trips: expect.anything(),
      });
    });

    it("tells the steps that there is one, and only once it is stored", () => {
      expect(deployed.filter((name) => variablesOf(name).DROPOFF_HAS_CONFIG)).toEqual(READERS);
      for (const name of READERS) expect(graph.lambda(name).dependsOn).toContain(stored().logicalName);
    });

    it("fits 300 columns, which Lambda's environment would not hold", () => {
      expect(stored().content.length).toBeGreaterThan(4096);
      for (const name of deployed)
        expect(Buffer.byteLength(JSON.stringify(variablesOf(name))), name).toBeLessThan(4096);
    });

    it("sends the events of data/ to the landing queue, and none for what is written of it", () => {
      const hearing = (key) =>
        graph.one("s3/bucketNotification").queues.filter(({ filterPrefix }) => key.startsWith(filterPrefix));
      expect(hearing("data/orders/a.csv")).toEqual([
        {
          filterPrefix: "data/",
          queueArn: graph.queue(LANDING_QUEUE).arn,
          events: ["s3:ObjectCreated:*", "s3:ObjectRemoved:*"],
        },
      ]);
      const written = ["cleaned", "rejected", "iceberg", "rebuilds", "schemas", "receipts"].map(
        (top) => `${top}/data/orders/a`,
      );
      expect([...written, stored().key].flatMap(hearing)).toEqual([]);
      expect(JSON.parse(variablesOf("route").DROPOFF_ROUTES).dataset).toEqual(READERS);
    });

    it.each([
      ["config/dropoff.json", READERS, [], []],
      ["config/other.json", [], [], []],
      ["data/orders/a.csv", READERS, [], []],
      ["schemas/data/orders/schema.json", READERS, ["profile"], ["profile"]],
      ["cleaned/data/orders/a.parquet", [], ["clean"], ["clean"]],
      ["rejected/data/orders/a/load.parquet", [], STEPS, STEPS],
      ["iceberg/data/orders/metadata/v1.metadata.json", ["history"], ["history"], ["history"]],
      ["rebuilds/data/orders/load.1", ["sweep", "load", "history"], ["load", "history"], []],
    ])("lets %s be read by %j, written by %j and deleted by %j", (key, ...expected) => {
      const who = (action) => deployed.filter((name) => graph.may(name, action, key));
      expect(["s3:GetObject", "s3:PutObject", "s3:DeleteObject"].map(who)).toEqual(expected);
    });
  });

  it.each([
    [
      "a wrong config",
      {},
      { "dropoff.config.ts": 'export default { datasets: { orders: { columns: { id: "intger" } } } };' },
      /^\w*Error: .*Wrong config in .*dropoff\.config\.ts\n +datasets\.orders\.columns\.id\.type: expected one of text, integer/m,
    ],
    [
      "a wrong rule in the config that DROPOFF_CONFIG names",
      { DROPOFF_CONFIG: "own.mjs" },
      {
        "own.mjs":
          'export default { datasets: { orders: { columns: { id: "integer" }, reject: { low: "amount < 0" } } } };',
      },
      /^\w*Error: .*Wrong config in .*own\.mjs\n +datasets\.orders\.reject\.low: .*amount/m,
    ],
    [
      "a DROPOFF_CONFIG that names no file",
      { DROPOFF_CONFIG: "lost.ts" },
      {},
      /^\w*Error: .*there is no file lost\.ts/m,
    ],
  ])("is stopped by %s", async (_, env, files, message) => {
    await expect(synthesize("dev", env, files)).rejects.toMatchObject({
      stderr: expect.stringMatching(message),
    });
  });
});
