import { describe, expect, it, vi } from "vitest";
import { Refused } from "../../functions/errors.ts";
import { incidentsStep } from "../../functions/pipelines/incidents/load.ts";
import { findStrays } from "../../functions/pipelines/taxi/recount.ts";
import { useGuest } from "../support/guest.ts";
import { describeOnEachPostgres, usePostgres } from "../support/postgres.ts";
import { useBucket } from "../support/services.ts";

useBucket();

const JANUARY = "fact_trips_yellow_2019_01";
const PASSENGERS = "SELECT passenger_count FROM fact_trips ORDER BY 1";
const id = (type) => ({ name: "id", type, aliases: [] });

async function refusal(work) {
  const error = await work.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(Refused);
  return error.message;
}

describeOnEachPostgres("a database that has an owner", (version) => {
  const server = usePostgres(version);
  const guest = useGuest(server);

  describe("with a table of one of our names", () => {
    it("names the table and the setting, and creates nothing", async () => {
      await guest.sql("CREATE TABLE fact_trips (theirs text)");
      expect(await refusal(guest.trips("2019-01", [1]))).toMatch(
        /"fact_trips" already exists.*DROPOFF_DATABASE_SCHEMA/,
      );
      expect(await guest.values("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")).toEqual([
        "fact_trips",
      ]);
    });

    it("does the same for a month's or a dataset's, and takes no other table for a stray", async () => {
      await guest.trips("2019-02", [1]);
      await guest.sql("CREATE TABLE fact_trips_backup ()");
      expect(await findStrays(["raw/yellow_tripdata_2019-02.csv"])).toEqual([]);
      await guest.sql(`CREATE TABLE ${JANUARY} (); CREATE TABLE orders ()`);
      expect(await refusal(guest.trips("2019-01", [1]))).toMatch(
        /2019_01 exists, but is no partition.*DROPOFF_DATABASE_SCHEMA/,
      );
      await expect(guest.orders([id("integer")], "1")).rejects.toThrow(/orders.*DROPOFF_DATABASE_SCHEMA/);
    });
  });

  it("says what to ask of the owner if the role may create no table, or no schema", async () => {
    await guest.sql("REVOKE CREATE ON SCHEMA public FROM guest");
    expect(await refusal(guest.incidents("2024-01-01"))).toMatch(/schema public.*DROPOFF_DATABASE_SCHEMA/);
    vi.stubEnv("DROPOFF_DATABASE_SCHEMA", 'Our "own"');
    await guest.sql((await refusal(guest.incidents("2024-01-01"))).split("run: ")[1]);
    await guest.incidents("2024-01-01");
    expect(await guest.values('SELECT year FROM "Our ""own""".incidents')).toEqual([2024]);
  });

  it("loads into the first schema of the search path, and spares the same month in the next", async () => {
    await guest.trips("2019-01", [1]);
    await guest.sql(`CREATE SCHEMA staging AUTHORIZATION guest;
      ALTER ROLE guest IN DATABASE ${guest.database} SET search_path = staging, public`);
    await guest.trips("2019-01", [2]);
    expect(await guest.values("SELECT passenger_count FROM staging.fact_trips")).toEqual([2]);
    expect(await guest.values("SELECT passenger_count FROM public.fact_trips")).toEqual([1]);
  });

  it("fills the owner's columns in a reloaded month and a new one, and leaves null what the file lacks", async () => {
    await guest.trips("2019-01", [1]);
    await guest.sql(`ALTER TABLE fact_trips
      ADD "Loaded at" timestamptz NOT NULL DEFAULT now(), ADD gone text, ADD tag text COLLATE "POSIX" DEFAULT 'it''s',
      ADD each numeric GENERATED ALWAYS AS (total_amount / passenger_count) STORED,
      ADD pairs integer GENERATED ALWAYS AS (passenger_count / 2) ${version >= 18 ? "VIRTUAL" : "STORED"},
      ADD number ${version >= 17 ? "bigint GENERATED ALWAYS AS IDENTITY" : "bigserial"}, ALTER airport_fee SET DEFAULT 0;
      ALTER TABLE fact_trips DROP gone;
      ALTER TABLE ${JANUARY} ALTER "Loaded at" DROP DEFAULT`);
    await guest.trips("2019-01", [2]);
    await guest.trips("2019-02", [4]);
    const same = { recent: true, tag: "it's", airport_fee: null };
    expect(
      await guest.sql(`SELECT "Loaded at" > now() - interval '1 hour' AS recent, tag, each::integer, pairs, number, airport_fee
        FROM fact_trips ORDER BY source_month`),
    ).toEqual([
      { ...same, each: 10, pairs: 1, number: "2" },
      { ...same, each: 5, pairs: 2, number: "3" },
    ]);
  });

  it("keeps constraints, indexes, grants and options through reloads, on the parents and on the month", async () => {
    await guest.sql("ALTER DEFAULT PRIVILEGES FOR ROLE guest GRANT DELETE ON TABLES TO analyst");
    await guest.trips("2019-01", [1]);
    await guest.sql(`
      CREATE TABLE seats (seats integer PRIMARY KEY); INSERT INTO seats VALUES (1), (2), (3); GRANT ALL ON seats TO guest;
      ALTER TABLE fact_trips ADD CONSTRAINT sane CHECK (total_amount < 1000), ADD PRIMARY KEY (taxi_type, source_month, source_row),
        ADD FOREIGN KEY (passenger_count) REFERENCES seats;
      CREATE INDEX "by fare; USING hash (x)" ON fact_trips (abs(fare_amount) DESC) WHERE tip_amount > 0;
      CREATE INDEX ON fact_trips_yellow USING brin (tpep_dropoff_datetime);
      CREATE INDEX january_zones ON ${JANUARY} (pu_location_id) INCLUDE (total_amount) WITH (fillfactor = 90);
      ALTER TABLE ${JANUARY} ADD CONSTRAINT few CHECK (passenger_count < 9), ADD CONSTRAINT once UNIQUE (source_row),
        ALTER trip_distance SET NOT NULL, SET (autovacuum_enabled = false), ENABLE ROW LEVEL SECURITY;
      REVOKE DELETE ON ${JANUARY} FROM analyst; GRANT SELECT, UPDATE (extra) ON ${JANUARY} TO analyst;
      COMMENT ON TABLE ${JANUARY} IS 'Audited'`);
    const described = () =>
      guest.values(`
        SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid = '${JANUARY}'::regclass
        UNION ALL SELECT concat(CASE WHEN conislocal THEN conname END, pg_get_constraintdef(oid)) FROM pg_constraint
          WHERE conrelid = '${JANUARY}'::regclass AND contype <> 'n'
        UNION ALL SELECT concat(attname, attnotnull, attacl) FROM pg_attribute WHERE attrelid = '${JANUARY}'::regclass
        UNION ALL SELECT concat(relacl, reloptions, relrowsecurity, obj_description(oid)) FROM pg_class WHERE relname = '${JANUARY}'
        ORDER BY 1`);
    const before = await described();
    for (const passengers of [[2], [2, 3]]) await guest.trips("2019-01", passengers);
    await guest.trips("2019-02", [1]);
    expect(await described()).toEqual(before);
    expect(await guest.values(PASSENGERS)).toEqual([1, 2, 3]);
    expect(await refusal(guest.trips("2019-01", [9]))).toMatch(/check constraint "few".*dropoff retry/);
    expect(await refusal(guest.trips("2019-01", [4]))).toContain("fact_trips_passenger_count_fkey");
    expect(await guest.values(PASSENGERS)).toEqual([1, 2, 3]);
  });

  it("builds the owner's indexes while readers can still read", async () => {
    await guest.trips("2019-01", [1]);
    await guest.orders([id("integer")], "1");
    await guest.sql(`
      CREATE FUNCTION unless_locked(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
        IF EXISTS (SELECT FROM pg_locks LEFT JOIN pg_class ON oid = relation
          WHERE pid = pg_backend_pid() AND mode = 'AccessExclusiveLock' AND locktype = 'relation'
          AND coalesce(relname, 'dropped') IN ('fact_trips_yellow', 'dim_vendor', 'orders') AND current_user = 'guest') THEN RAISE 'locked'; END IF;
        RETURN $1; END $$;
      CREATE INDEX on_parent ON fact_trips (unless_locked(taxi_type)); CREATE INDEX on_month ON ${JANUARY} (unless_locked(taxi_type));
      CREATE INDEX on_orders ON orders (unless_locked(source_key))`);
    await guest.trips("2019-01", [2]);
    await guest.orders([id("text")], "01");
    expect(await guest.values("SELECT id FROM orders")).toEqual(["01"]);
    expect(
      await guest.values("SELECT tablename FROM pg_indexes WHERE indexdef ~ 'unless_locked' ORDER BY 1"),
    ).toEqual([...["fact_trips", "fact_trips_green", "fact_trips_yellow", JANUARY, JANUARY, "orders"]]);
  });

  it("keeps what is on a dataset's table through a reload, and its NOT NULL through a rebuild", async () => {
    await guest.orders([id("integer")], "1");
    await guest.sql("ALTER TABLE orders ALTER id SET NOT NULL");
    await guest.orders([id("decimal")], "1.5");
    await guest.sql(`ALTER TABLE orders ADD tag text DEFAULT 'new', ADD twice numeric GENERATED ALWAYS AS (id * 2) STORED,
      ADD CONSTRAINT small CHECK (id < 9)`);
    await guest.orders([id("decimal")], "2.5");
    await expect(guest.orders([id("decimal")], "9")).rejects.toThrow('"small"');
    expect(await guest.sql("SELECT tag, twice::integer FROM orders")).toEqual([{ tag: "new", twice: 5 }]);
    await expect(guest.sql("UPDATE orders SET id = NULL")).rejects.toThrow("not-null");
  });

  it("names a view or a policy on a month, which it cannot take along", async () => {
    await guest.trips("2019-01", [1]);
    await guest.sql(`CREATE VIEW january AS TABLE ${JANUARY}; CREATE POLICY mine ON ${JANUARY} USING (true)`);
    expect(await refusal(guest.trips("2019-01", [2]))).toMatch(/policy mine.*view january\. Drop that/);
    expect(await refusal(guest.removeTrips("2019-01"))).toMatch(/view january depends on.*dropoff retry/);
    expect(await guest.values("SELECT passenger_count FROM january")).toEqual([1]);
  });

  it("names a column whose type was changed to one that would take its bytes for another value", async () => {
    await guest.trips("2019-01", [1]);
    await guest.orders([id("integer")], "1");
    await guest.sql(`CREATE DOMAIN seats AS integer CHECK (VALUE > 0);
      ALTER TABLE fact_trips ALTER passenger_count TYPE seats, ALTER total_amount TYPE numeric(14,4);
      ALTER TABLE orders ALTER id TYPE double precision`);
    await guest.trips("2019-01", [2]);
    expect(await refusal(guest.orders([id("integer")], "2"))).toMatch(
      /column id .*double precision.*as bigint/,
    );
    for (const change of [
      "total_amount TYPE numeric(14,1)",
      "passenger_count TYPE real",
      "tpep_pickup_datetime TYPE timestamptz",
    ]) {
      await guest.sql(`ALTER TABLE fact_trips ALTER ${change}`);
      expect(await refusal(guest.trips("2019-01", [3]))).toContain(
        `${change.split(" ")[0]} of fact_trips has become`,
      );
    }
    expect(await guest.values(`SELECT id FROM orders UNION ALL (${PASSENGERS})`)).toEqual([1, 2]);
  });

  it("deletes none of the owner's rows through a foreign key, and works with the one that it advises", async () => {
    await guest.orders([id("integer")], "1");
    await guest.sql(`ALTER TABLE orders ADD UNIQUE (id);
      CREATE TABLE notes (id bigint CONSTRAINT noted REFERENCES orders (id) ON DELETE CASCADE); INSERT INTO notes VALUES (1)`);
    const [, advice] = (await refusal(guest.orders([id("integer")], "1"))).match(
      /noted.*notes\. Make it (.*?),/,
    );
    await guest.sql(
      `ALTER TABLE notes DROP CONSTRAINT noted, ADD FOREIGN KEY (id) REFERENCES orders (id) ${advice}`,
    );
    await guest.orders([id("integer")], "1", "2");
    expect(await guest.values("TABLE notes")).toEqual(["1"]);
  });

  it("does not pass over rows that a policy hides, and keeps a view's security through new columns and types", async () => {
    const keyed = (...columns) => ({ columns, key: ["id"] });
    await guest.orders(keyed(id("integer")), "1");
    await guest.sql("ALTER VIEW orders SET (security_invoker = true)");
    for (const type of ["integer", "text"]) {
      await guest.orders(keyed(id(type), { ...id("text"), name: "more" }), "1,a");
      expect(await guest.values("SELECT reloptions FROM pg_class WHERE relname = 'orders'")).toEqual([
        ["security_invoker=true"],
      ]);
    }
    await guest.incidents("2024-01-01");
    await guest.sql("ALTER TABLE incident_rows ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY");
    expect(await refusal(incidentsStep.remove("incidents/a.csv"))).toMatch(
      /policy for table "incident_rows".*BYPASSRLS/,
    );
  });

  it("finds a month that was renamed, or whose rows lie in a default partition", async () => {
    await guest.trips("2019-01", [1]);
    await guest.sql(`ALTER TABLE ${JANUARY} RENAME TO january;
      CREATE TABLE rest PARTITION OF fact_trips_yellow DEFAULT; ALTER TABLE rest OWNER TO guest;
      INSERT INTO fact_trips (taxi_type, source_month, source_row) VALUES ('yellow', '2019-02-01', 1)`);
    expect(await refusal(guest.trips("2019-01", [2]))).toContain("has become january");
    expect(await refusal(guest.trips("2019-02", [2]))).toMatch(/"rest".*Take the month's rows out/);
    for (const month of ["2019-01", "2019-02"]) await guest.removeTrips(month);
    await guest.trips("2019-02", [3]);
    expect(await guest.values(PASSENGERS)).toEqual([3]);
  });

  it("names who holds a default partition, or a table that a key points at", async () => {
    await guest.trips("2019-01", [1]);
    await guest.sql(`CREATE TABLE rest PARTITION OF fact_trips_yellow DEFAULT; ALTER TABLE rest OWNER TO guest;
      CREATE SCHEMA theirs; CREATE TABLE theirs.zones (zone integer PRIMARY KEY);
      ALTER TABLE fact_fhv_trips ADD FOREIGN KEY (sr_flag) REFERENCES theirs.zones;
      GRANT ALL ON SCHEMA theirs TO PUBLIC; GRANT ALL ON rest, theirs.zones TO PUBLIC`);
    const { processID } = await guest.hold("TABLE rest; DELETE FROM theirs.zones");
    const forHire = guest.forHire("2019-01", "B1").catch((error) => error);
    const yellow = guest.trips("2019-02", [2]).catch((error) => error);
    const holding = (table) =>
      expect.stringMatching(`process ${processID} .role analyst, notebook., which holds .*${table}`);
    expect((await Promise.all([forHire, yellow])).map(({ message }) => message)).toEqual([
      holding("zones"),
      holding("rest"),
    ]);
  });

  it("loads under a role's odd settings, and with an index of an odd name", async () => {
    const odd = ["DateStyle = 'SQL, DMY'", "standard_conforming_strings = off", "quote_all_identifiers = on"];
    await guest.sql(
      odd.map((setting) => `ALTER ROLE guest IN DATABASE ${guest.database} SET ${setting}`).join(";"),
    );
    await guest.trips("2019-02", [1]);
    await guest.sql('CREATE INDEX "my USING hash (x" ON fact_trips (extra)');
    await guest.trips("2019-02", [2]);
    expect(await guest.values(PASSENGERS)).toEqual([2]);
  });

  it("warns that a trigger on the fact table does not see a month come", async () => {
    await guest.trips("2019-01", [1]);
    await guest.sql(`CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
      CREATE TRIGGER audit BEFORE INSERT ON fact_trips FOR EACH ROW EXECUTE FUNCTION pass()`);
    expect((await guest.trips("2019-01", [2])).warnings).toContainEqual(
      expect.stringContaining("trigger audit did not fire"),
    );
  });

  it("is not cancelled by the role's timeouts", async () => {
    await guest.trips("2019-01", [1]);
    const limits = [
      "statement",
      "lock",
      "idle_in_transaction_session",
      ...(version >= 17 ? ["transaction"] : []),
    ];
    await guest.sql(`
      CREATE FUNCTION slowly() RETURNS integer LANGUAGE sql AS 'SELECT 1 FROM pg_sleep(1.1)';
      ALTER TABLE fact_trips ADD slow integer; ALTER TABLE fact_trips ALTER slow SET DEFAULT slowly();
      ${limits.map((limit) => `ALTER ROLE guest IN DATABASE ${guest.database} SET ${limit}_timeout = '1s'`).join(";")}`);
    await guest.trips("2019-01", [2]);
    expect(await guest.values(PASSENGERS)).toEqual([2]);
  });

  it("analyses the partitioned parents", async () => {
    await guest.trips("2019-01", [1, 2]);
    await guest.trips("2019-02", [3]);
    await guest.forHire("2019-01", "B1");
    expect(
      await guest.sql(`SELECT relname, reltuples FROM pg_class
        WHERE relname IN (SELECT tablename FROM pg_stats WHERE inherited) ORDER BY 1`),
    ).toEqual([
      { relname: "fact_fhv_trips", reltuples: 1 },
      { relname: "fact_trips", reltuples: 3 },
      { relname: "fact_trips_yellow", reltuples: 3 },
    ]);
  });

  it("analyses a large table for a small month only where that spares its other months", async () => {
    await guest.trips("2019-01", [1]);
    await guest.sql(
      `UPDATE pg_class SET reltuples = 1e6 WHERE relname IN ('fact_trips', 'fact_trips_yellow', '${JANUARY}')`,
    );
    await guest.trips("2019-02", [2]);
    const counted = await guest.values(
      `SELECT reltuples FROM pg_class WHERE relname IN ('fact_trips', '${JANUARY}') ORDER BY relname`,
    );
    expect(counted).toEqual([version >= 18 ? 2 : 1e6, 1e6]);
  });

  it("reloads two months of one fact table at once", async () => {
    const months = ["2019-01", "2019-02"];
    for (const month of months) await guest.forHire(month, "B1");
    // Both are copying by the time that either swaps.
    await guest.sql(`CREATE FUNCTION slowly() RETURNS integer LANGUAGE sql AS 'SELECT 1 FROM pg_sleep(0.5)';
      ALTER TABLE fact_fhv_trips ADD slow integer; ALTER TABLE fact_fhv_trips ALTER slow SET DEFAULT slowly()`);
    await Promise.all(months.map((month) => guest.forHire(month, "B2")));
    expect(await guest.values("SELECT dispatching_base_num FROM fact_fhv_trips")).toEqual(["B2", "B2"]);
  });
});
