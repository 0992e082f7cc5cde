import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import "../../functions/pipelines/index.ts";
import { useHome } from "../../tests/support/home.ts";
import { checkConfig } from "./check.ts";

const columns = { id: "integer", amount: "decimal", doc: "json" };
const orders = (more) => ({ datasets: { orders: { columns, ...more } } });
const named = (name) => ({ datasets: { [name]: { columns } } });

describe("a wrong config", () => {
  it.each([
    [undefined, "its default export: expected object"],
    [{ dataset: {} }, "dataset: there is no such field"],
    [orders({ columns: { id: "int" } }), "datasets.orders.columns.id.type: expected one of text, integer"],
    [orders({ columns: { id: { type: "text", alias: ["x"] } } }), "columns.id.alias: there is no such field"],
    [orders({ columns: {} }), "datasets.orders.columns: expected 1 to"],
    [orders({ columns: { id: "text", ID: "text" } }), 'columns.ID: "id" stands for id too'],
    [orders({ columns: { source_row: "text" } }), "columns.source_row: dropoff or PostgreSQL uses that name"],
    [orders({ columns: { ["é".repeat(32)]: "text" } }), "over PostgreSQL's 63 bytes"],
    [orders({ columns: { id: { type: "double", scale: 2 } } }), "only a decimal has a scale"],
    [orders({ key: "id" }), "datasets.orders.key: expected a list"],
    [orders({ key: ["no"] }), 'key: "no" is not among the columns'],
    [orders({ key: ["id"], latestBy: "doc" }), "latestBy: doc is json"],
    [orders({ latestBy: "id" }), "latestBy: it needs a key"],
    [
      orders({ reject: { low: "amout < 0" } }),
      'reject.low: Binder Error: Referenced column "amout" not found',
    ],
    [orders({ columns: { at: "date" }, warn: { old: "at < '2020-01-01'" } }), 'write that column as "at"'],
    [orders({ warn: { low: "amount <" } }), "warn.low: Parser Error"],
    [orders({ reject: { low: "id < 0) OR (true" } }), "reject.low: Parser Error"],
    [orders({ reject: { low: "id < 0; SELECT 1" } }), "reject.low: Parser Error"],
    [orders({ reject: { low: "amount" } }), "expected a condition, but it gives DECIMAL"],
    [orders({ reject: { low: "amount > avg(amount)" } }), "cannot contain aggregates"],
    [orders({ reject: { low: "id < 'x'" } }), "Conversion Error"],
    [orders({ reject: { low: "id IN (SELECT 1)" } }), "no subquery"],
    [orders({ reject: { low: "random() < 0.5" } }), "random() would judge"],
    [orders({ reject: { unreadable: "true" } }), "dropoff uses that reason"],
    [named("Orders"), "datasets.Orders: expected a name of"],
    [
      { datasets: { orders: { columns }, orders_versions: { columns } } },
      "the dataset orders uses that name",
    ],
    [{ trips: { reject: { far: "distance > 1" } } }, "trips.reject.far: Binder Error"],
    [{ trips: { reject: { no_fun: false } } }, "trips.reject.no_fun: there is no such rule"],
  ])("%j is refused", async (config, message) => {
    await expect(checkConfig(config, "config.ts")).rejects.toThrow(message);
  });

  // biome-ignore format: one list
  it.each([
    "fact_trips", "fact_trips_yellow_2025_01", "dim_vendor", "incidents", "incident_rows", "weather", "cleaned", "history",
    "fhv_rejected", "yellow", "green_trips", "dropoff_migrations", "pg_class",
  ])("cannot name a dataset %s", async (name) => {
    await expect(checkConfig(named(name), "config.ts")).rejects.toThrow("dropoff uses that name already");
  });
});

it("gives each type of trip the rules that its columns allow", async () => {
  const reject = { far: "trip_distance > 100", poor: "driver_pay < 1", too_long: false };
  const { trips } = await checkConfig({ trips: { reject } }, "config.ts");
  const { far, poor, too_long } = reject;
  expect(trips).toEqual({ yellow: { far }, green: { far }, fhvhv: { poor }, fhv: { too_long } });
});

describe("the config's file", () => {
  const home = useHome();
  const write = (name, text) => writeFileSync(join(home.path, "..", name), text);

  it("may import dropoff and its own files in a folder that has nothing installed, and is checked first", async () => {
    write("package.json", '{ "type": "commonjs" }');
    write("shared.ts", 'export const type: string = "decimal";');
    write(
      "dropoff.config.ts",
      `import { defineConfig } from "dropoff";
       import { type } from "./shared.ts";
       console.log("noise");
       export default defineConfig({ datasets: { orders: { columns: { amount: type } } } });`,
    );
    expect((await home.json(["config"])).datasets.orders.columns).toEqual([
      { name: "amount", type: "decimal" },
    ]);
    write("shared.ts", "\nexport const type = missing;");
    const { status, stderr } = await home.dropoff(["status"]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("missing is not defined")]);
  });
});
