/** Through the command, as a role with a short timeout, behind PgBouncer, in a database that others use. */
import { afterAll, beforeAll, expect, it } from "vitest";
import { exits, incidentsCsv, keyOf, nameOf, tripsCsv } from "../accidents/support.ts";
import { until, useHome } from "../support/home.ts";
import {
  connectTo,
  describeOnEachPostgres,
  pgbouncer,
  queryAt,
  usePgBouncer,
  usePostgres,
} from "../support/postgres.ts";

describeOnEachPostgres(
  "a database that is shared",
  (version) => {
    const server = usePostgres(version);
    const bouncer = usePgBouncer(server, { guest: "pw" });
    const home = useHome();
    const { values } = server;
    const passengers = () =>
      values('SELECT passenger_count FROM "Landing".fact_trips ORDER BY source_month, 1');
    const month = (name, ...counts) => home.file(nameOf(name, "csv"), tripsCsv(name, counts));
    const loadOf = async (name) =>
      (await home.json(["status"])).find(({ key }) => key === keyOf(name, "csv")).steps.load;

    // `up` points this process at its stack, where the next home must not follow.
    afterAll(() => delete process.env.DROPOFF_DATABASE_SCHEMA);
    beforeAll(async () => {
      await server.query(`
        CREATE ROLE guest LOGIN PASSWORD 'pw'; ALTER ROLE guest SET statement_timeout = '2s';
        CREATE ROLE analyst LOGIN PASSWORD 'pw' IN ROLE pg_read_all_data;
        GRANT CREATE ON DATABASE postgres TO guest; GRANT CREATE ON SCHEMA public TO guest;
        CREATE TABLE dim_vendor AS SELECT 'theirs' AS whose; CREATE TABLE notes AS SELECT 'hello' AS note;
        GRANT ALL ON dim_vendor, notes TO guest`);
      // Only `up` is told where the tables go. The other commands learn it from the stack.
      const env = { DATABASE_URL: bouncer.url("postgres", "guest:pw"), DROPOFF_DATABASE_SCHEMA: "Landing" };
      await home.up([], { env });
    });

    it("has all our tables in the chosen schema, and passes no setting to PgBouncer's other clients", async () => {
      const files = [
        month("2019-01", 1),
        month("2019-02", 1),
        home.file("a.csv", incidentsCsv("2024-01-05")),
      ];
      await exits(0, home, "run", ...files, home.file("orders.csv", "id,amount\n1,2.50\n"));
      await exits(0, home, "verify");
      expect(await values("SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1")).toEqual([
        "dim_vendor",
        "notes",
      ]);
      expect(
        await home.sql(`SELECT note, amount, vendor_name, current_setting('statement_timeout') AS timeout
          FROM notes, orders, incidents, dim_vendor WHERE vendor_id = 7`),
      ).toEqual([{ note: "hello", amount: "2.50", vendor_name: "Helix", timeout: "2s" }]);

      const theirs =
        "SELECT whose, current_setting('statement_timeout') AS timeout FROM dim_vendor, pg_sleep(0.1)";
      const answers = await Promise.all(
        Array.from({ length: 8 }, () => queryAt(bouncer.url("postgres", "guest:pw"), theirs)),
      );
      expect(answers.flat()).toEqual(Array(8).fill({ whose: "theirs", timeout: "2s" }));
      const other = await home.dropoff(["retry"], { env: { DROPOFF_DATABASE_SCHEMA: "other" } });
      expect(other.stderr).toContain("loading another schema");
    });

    it("says whom a load waits for, loads another month meanwhile, and goes on by itself", async () => {
      const [reader, writer] = await Promise.all(
        [1, 2].map(() => connectTo(`${server.url("postgres", "analyst:pw")}?application_name=notebook`)),
      );
      await server.query('GRANT DELETE ON "Landing".incident_rows TO analyst');
      await reader.query('BEGIN; TABLE "Landing".dim_vendor');
      await writer.query('BEGIN; DELETE FROM "Landing".incident_rows');
      // As many as there are functions to load them.
      await exits(
        0,
        home,
        "put",
        month("2019-01", 2),
        month("2019-02", 2),
        home.file("a.csv", incidentsCsv("2025-01-05")),
      );
      await exits(0, home, "run", month("2019-03", 3));
      expect(await passengers()).toEqual([1, 1, 3]);

      const waits = await until(async () => {
        const tasks = (await home.json(["status"]))
          .flatMap(({ steps }) => Object.values(steps))
          .filter((task) => task.blocked_by);
        return tasks.length === 3 && tasks.map(({ error }) => error).join("\n");
      });
      expect(waits).toContain(`process ${reader.processID} (role analyst, notebook), which holds dim_vendor`);
      expect(waits).toContain(
        `process ${writer.processID} (role analyst, notebook), which holds incident_rows`,
      );
      expect(await exits(0, home, "status")).toContain(`process ${reader.processID}`);

      await Promise.all([reader.end(), writer.end()]);
      await until(async () => (await home.json(["status"])).every(({ state }) => state === "done"));
      expect(await passengers()).toEqual([2, 2, 3]);
      expect(await loadOf("2019-01")).toMatchObject({ attempts: 1 });
    });

    it("fails once for a view in the way, in a reload and in a removal, and goes on when that is gone", async () => {
      await server.query('CREATE VIEW march AS TABLE "Landing".fact_trips_yellow_2019_03');
      expect(await exits(1, home, "run", month("2019-03", 4))).toContain("view march");
      expect(await loadOf("2019-03")).toMatchObject({ state: "failed", attempts: 1 });
      expect(await exits(1, home, "remove", "yellow_tripdata_2019-03")).toContain("view march");
      await server.query("DROP VIEW march");
      await exits(0, home, "retry");
      expect(await passengers()).toEqual([2, 2]);
    });
  },
  [pgbouncer],
);
