import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { useGuest } from "../support/guest.ts";
import { until } from "../support/home.ts";
import { describeOnEachPostgres, usePostgres } from "../support/postgres.ts";
import { useBucket } from "../support/services.ts";

useBucket();

const ID = { name: "id", type: "integer", aliases: [] };
const PASSENGERS = "SELECT passenger_count FROM fact_trips ORDER BY 1";

describeOnEachPostgres("a database that is published", (version) => {
  const publisher = usePostgres(version, { settings: { wal_level: "logical" } });
  const subscriber = usePostgres(version, {
    settings: { wal_retrieve_retry_interval: 50, max_logical_replication_workers: 8 },
  });
  const guest = useGuest(publisher);
  const theirs = (text) => subscriber.values(text, guest.database);

  /** The subscriber starts with a dump of the schema, changed by `adapt`. */
  async function subscribe(publication, adapt = "SELECT") {
    await guest.sql(`CREATE TABLE beats (beat serial PRIMARY KEY); CREATE PUBLICATION feed ${publication}`);
    await subscriber.query(`CREATE DATABASE ${guest.database}`);
    const [from, to] = [publisher, subscriber].map((server) => server.url(guest.database));
    const input = execFileSync(publisher.program("pg_dump"), [
      "--schema-only",
      "-Ox",
      "--no-publications",
      from,
    ]);
    execFileSync(publisher.program("psql"), ["-Xq", "-v", "ON_ERROR_STOP=1", to], { input });
    await theirs(adapt);
    await theirs(`CREATE SUBSCRIPTION ${guest.database} CONNECTION '${from}' PUBLICATION feed`);
    await until(
      async () => (await theirs("SELECT FROM pg_subscription_rel WHERE srsubstate <> 'r'")).length === 0,
    );
  }

  /** Changes arrive in order, so a subscription that has stopped never gets this one. */
  async function caughtUp() {
    const [beat] = await guest.values("INSERT INTO beats DEFAULT VALUES RETURNING beat");
    await until(async () => (await theirs("TABLE beats")).includes(beat), 60_000);
  }

  it("sends every table's rows but the months', says so, and never stops the subscription", async () => {
    await guest.trips("2019-01", [1]);
    await guest.incidents("2020-01-01");
    await guest.orders([ID], "1");
    await subscribe("FOR ALL TABLES");

    for (const month of ["2019-01", "2019-02"]) {
      const { warnings } = await guest.trips(month, [2, 3]);
      expect(warnings).toContainEqual(
        expect.stringMatching(/did not get.*publication feed.*publish_via_partition_root/),
      );
    }
    await guest.removeTrips("2019-02");
    await guest.incidents("2024-01-01");
    expect((await guest.orders([ID], "2")).warnings).toEqual([]);
    await expect(guest.orders([{ ...ID, type: "text" }], "3")).rejects.toThrow(
      /publication feed.*dropoff remove orders/,
    );
    await caughtUp();
    expect(await guest.values(PASSENGERS)).toEqual([2, 3]);
    expect(await guest.values("SELECT relname FROM pg_class WHERE relpersistence = 'u'")).toEqual([]);
    expect(await theirs("SELECT trips FROM trip_totals")).toEqual(["2"]);
    expect(await theirs("SELECT year FROM incidents")).toEqual([2024]);
    expect(await theirs("SELECT id FROM orders")).toEqual(["2"]);

    const { warnings } = await guest.orders([ID, { ...ID, name: "more" }], "2,3");
    expect(warnings).toEqual([
      "The table orders has new columns. A subscriber of the publication feed stops until it has the same.",
    ]);
  });

  it("fills and indexes a dataset's new table, says that it is published, and can replace its rows", async () => {
    await guest.incidents("2020-01-01");
    await guest.sql("CREATE PUBLICATION feed FOR ALL TABLES");
    expect((await guest.orders([ID], "1")).warnings).toEqual([
      "The table orders is new. A subscriber of the publication feed stops until it has the same.",
    ]);
    expect(await guest.values("SELECT indexdef FROM pg_indexes WHERE tablename = 'orders'")).toEqual([
      expect.stringContaining("(source_key)"),
    ]);
    await guest.orders([ID], "2");
    expect(await guest.values("SELECT id FROM orders")).toEqual(["2"]);
  });

  it("names a publication whose list of columns leaves rows no identity, and loads once there is a key", async () => {
    await guest.orders([ID], "1");
    await guest.sql("CREATE PUBLICATION part FOR TABLE orders (source_key, source_row)");
    await expect(guest.orders([ID], "2")).rejects.toThrow(/publication part lists.*primary key/);
    await guest.sql("ALTER TABLE orders ADD PRIMARY KEY (source_key, source_row)");
    await guest.orders([ID], "2");
    expect(await guest.values("SELECT id FROM orders")).toEqual(["2"]);
  });

  it.each(["ALL TABLES", "TABLE fact_trips, beats"])(
    "sends each month through the root of %s",
    async (tables) => {
      await guest.trips("2019-01", [1]);
      await subscribe(
        `FOR ${tables} WITH (publish_via_partition_root)`,
        `CREATE TABLE plain (LIKE fact_trips, PRIMARY KEY (taxi_type, source_month, source_row));
       DROP TABLE fact_trips; ALTER TABLE plain RENAME TO fact_trips`,
      );
      await guest.trips("2019-01", [2, 3]);
      await guest.trips("2019-02", [4]);
      await caughtUp();
      expect(await theirs(PASSENGERS)).toEqual([2, 3, 4]);
      await guest.removeTrips("2019-01");
      await caughtUp();
      expect([await guest.values(PASSENGERS), await theirs(PASSENGERS)]).toEqual([[4], [4]]);
    },
  );
});
