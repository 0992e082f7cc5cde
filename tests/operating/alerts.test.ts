import { beforeAll, describe, expect, it } from "vitest";
import { writeObject } from "../../functions/bucket/objects.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { incidentsCsv, keyOf, nameOf, tripsCsv } from "../accidents/support.ts";
import { until, useHome } from "../support/home.ts";
import { SECRET_PATH, useReceiver } from "../support/receiver.ts";
import { monthFile } from "../support/trips.ts";

const CELL = "Durand-4471";
const BAD_MONTH = tripsCsv("2025-01", [CELL]);
const READING =
  '{"latitude":48.8,"longitude":2.3,"current_weather":{"temperature":5,"windspeed":9,"time":"2025-01-01T00:00"}}';

describe("a one-off run", () => {
  const receiver = useReceiver();
  const home = useHome();
  beforeAll(() => {
    home.settings.DROPOFF_ALERT_URL = receiver.url;
  });
  const posted = () => receiver.alerts.splice(0).map(({ event, key }) => `${event} ${key}`);

  it("posts a file once for all its steps, with no cell, and one that is left waiting", async () => {
    const old = await monthFile(home.file(nameOf("2009-01")), 20, { layout: "2009" });
    const { status, stdout } = await home.dropoff([
      "run",
      home.file(nameOf("2025-01", "csv"), BAD_MONTH),
      old,
    ]);
    expect(status).toBe(1);
    expect(stdout, "the error itself quotes it").toContain(CELL);
    expect(JSON.stringify(receiver.requests)).not.toContain(CELL);
    expect(receiver.requests[0]).toMatchObject({
      method: "POST",
      path: SECRET_PATH,
      headers: { "content-type": "application/json" },
    });
    const [waiting, failed] = receiver.alerts.toSorted((a, b) => a.key.localeCompare(b.key));
    expect(failed).toMatchObject({ format: 1, steps: ["clean", "load", "history"], home: home.path });
    expect(failed.text).toContain(
      `\`${keyOf("2025-01", "csv")}\` failed (clean, load, history). None of its rows`,
    );
    expect(waiting.text).toContain("is still waiting (clean, load, history). It needs the zone shapes");
    expect(posted().sort()).toEqual([`failed ${keyOf("2025-01", "csv")}`, `waiting ${keyOf("2009-01")}`]);
  });

  it("does not post them again, but posts a file that it has turned away", async () => {
    expect((await home.dropoff(["retry"])).status).toBe(1);
    expect(posted()).toEqual([]);
    const sample = home.file("sample.csv", tripsCsv("2009-01", [1]));
    expect((await home.dropoff(["put", sample])).status).toBe(1);
    expect(posted()).toEqual([expect.stringMatching(/^failed .*sample\.csv$/)]);
    expect((await home.dropoff(["logs", "sample.csv"])).stdout).toContain("turned away");
  });

  it("loads and ends though the receiver is silent, and the next run posts what gave up", async () => {
    receiver.answer = () => undefined;
    const env = { DATABASE_URL: "postgres://nobody@127.0.0.1:1/none" };
    const files = [home.file("june.csv", incidentsCsv("2024-06-01")), home.file("weather.json", READING)];
    const { stdout, stderr } = await home.dropoff(["run", ...files, "--json"], { env });
    expect(JSON.parse(stdout).map(({ state }) => state)).toEqual(["failed", "done"]);
    expect(stderr).toMatch(
      /Warning: The alert for incidents\/june.csv could not be posted .* no answer came/,
    );
    expect(stderr).not.toContain(SECRET_PATH);
    expect((await home.dropoff(["logs", "alert"])).stdout).toContain("could not be posted");

    receiver.answer = () => 200;
    expect((await home.dropoff(["run", files[1]])).status).toBe(0);
    expect(receiver.alerts[0]).toMatchObject({ cause: "PostgreSQL cannot be reached." });
    expect(posted()).toEqual(["gave_up incidents/june.csv"]);
  });
});

describe("up", () => {
  const receiver = useReceiver();
  const home = useHome({ DROPOFF_ALERT_AFTER: "1 second" });
  let up;
  beforeAll(async () => {
    home.settings.DROPOFF_ALERT_URL = receiver.url.replace("//", "//me:100%@");
    up = await home.up();
  });
  const about = (key) => receiver.alerts.filter((alert) => alert.key === key && alert.event === "failed");
  const settles = (key, state) => until(async () => (await readReceipt(key))?.state === state);

  it("posts a failure again only after it was mended, and once beside a run that posts too", async () => {
    const key = "incidents/may.csv";
    await writeObject(key, "a,b\n1,2\n");
    await until(() => about(key).length === 1);
    await writeObject(key, incidentsCsv("2024-05-01"));
    await settles(key, "done");
    await writeObject(key, "a,b\n1,2\n");
    await home.dropoff(["retry"]);
    await until(async () =>
      (await readReceipt(key)).alerts?.some(({ event, posted_at }) => event === "failed" && posted_at),
    );
    expect(about(key)).toHaveLength(2);
    expect(about(key)[0].id).not.toBe(about(key)[1].id);
  });

  it("keeps a name from calling a channel or making a link", async () => {
    const key = "raw/<!channel> `@all` & <http://x|y>\n.txt";
    await writeObject(key, "text");
    await until(() => about(key).length > 0);
    expect(about(key)[0].text).toContain(
      "`raw/&lt;!channel&gt; \ufffd@all\ufffd &amp; &lt;http://x|y&gt;\ufffd.txt` failed.",
    );
  });

  it("posts a damaged receipt, a file that is held back, and a wait that has lasted", async () => {
    await writeObject("receipts/incidents/lost.csv.json", "{");
    await writeObject("raw/yellow_tripdata_2024-01.parquet/part-0.parquet", "no _SUCCESS");
    await writeObject(
      "raw/green_tripdata_2024-02.csv",
      "VendorID,lpep_pickup_datetime,lpep_dropoff_datetime,passenger_count,trip_distance,total_amount\n1,2024-02-10 08:00:00,2024-02-10 08:20:00,1,2,9\n",
    );
    await settles("raw/green_tripdata_2024-02.csv", "done");
    await writeObject("raw/green_tripdata_2024-02.from.sample.csv", "a\n");
    const causes = () => receiver.alerts.map(({ cause }) => cause);
    await until(() => causes().includes("It would replace a month that came from another file."));
    expect(causes()).toEqual(
      expect.arrayContaining(["Its receipt is damaged.", "Its folder has no _SUCCESS."]),
    );
    expect((await readReceipt("incidents/lost.csv")).damaged).toBeDefined();
  });

  it("asks again after 429, takes no redirect for success, and lets no alert hold up the others", async () => {
    const busy = [429];
    receiver.answer = ({ key }) => (key === "raw/a.txt" ? 302 : (busy.pop() ?? 200));
    for (const name of ["a", "b"]) await writeObject(`raw/${name}.txt`, "text");
    await until(() => about("raw/b.txt").length > 0 && up.stderr.includes("it answered 302"));
    expect(about("raw/a.txt")).toEqual([]);
    receiver.answer = () => 200;
    await until(() => about("raw/a.txt").length > 0);
    const tries = receiver.requests.filter(({ alert }) => alert.key === "raw/a.txt");
    expect(new Set(tries.map(({ alert }) => alert.id)).size).toBe(1);
  });

  it("has posted nothing twice", () => {
    const ids = receiver.alerts.map(({ id }) => id);
    expect(ids).toEqual([...new Set(ids)]);
  });
});
