import { readFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { listObjects, readObject, writeObjectIf } from "../../functions/bucket/objects.ts";
import { generateMonth } from "../../functions/pipelines/taxi/sample/trips.ts";
import { listStored, slotsOfStored } from "../../functions/runtime/receipt-store.ts";
import { itRunsEveryPipeline, localCopy, MONTH, settingsFor, settled } from "../support/every-pipeline.ts";
import { useHome } from "../support/home.ts";
import { conda, describeWith } from "../support/needs.ts";
import { loopbackAlone, useMinio } from "../support/own-servers.ts";

const INCIDENT = "id,titre,description,service,date\n9,Panne,Écran noir,Urgences,2024-01-05\n";

/** A name of so many bytes, of which the first two make one character. */
const nameOf = (bytes, end = ".csv") => `é${"n".repeat(bytes - 2 - end.length)}${end}`;

describeWith([conda("s3"), loopbackAlone], "MinIO", () => {
  const minio = useMinio();
  const home = useHome({ DROPOFF_BUCKET: "trips" });
  beforeAll(async () => {
    Object.assign(home.settings, settingsFor(home, minio), { AWS_REGION: "eu-west-3" });
    await home.up();
  });

  itRunsEveryPipeline(home, minio);

  it("lets one of many conditional writes win", async () => {
    const race = async (etag) => {
      const bodies = Array.from({ length: 16 }, (_, index) => Buffer.from(`${etag} ${index}`));
      return (await Promise.all(bodies.map((body) => writeObjectIf("race", body, etag)))).filter(Boolean);
    };
    expect(await race(undefined)).toHaveLength(1);
    expect(await race((await readObject("race")).etag)).toHaveLength(1);
  });

  describe("with a name at its limit", () => {
    const [fitting, longest] = [250, 255].map((bytes) => `data/long/${nameOf(bytes)}`);

    it("takes it from another client, and moves only the receipt that does not fit", async () => {
      for (const key of [fitting, longest]) await minio.copy(home.file(key, "n\n1\n2\n"), `trips/${key}`);
      expect(await settled(fitting, longest)).toMatchObject([{ state: "done" }, { state: "done" }]);
      expect((await listObjects("receipts/data/long/")).map(({ key }) => key)).toEqual([
        expect.stringMatching(/^receipts\/data\/long\/[0-9a-f]{64}\.long\.json$/),
        `receipts/${fitting}.json`,
      ]);
      expect(await slotsOfStored(await listStored())).toContain(longest);
    });

    it("reads it again when its dataset's types change, and removes it", async () => {
      const { status } = await home.dropoff(["run", home.file("words.csv", "n\nmany\n"), "--into", "long"]);
      expect(status).toBe(0);
      expect((await home.dropoff(["remove", longest])).status).toBe(0);
      expect(await home.sql("SELECT n FROM long ORDER BY n")).toEqual([
        { n: "1" },
        { n: "2" },
        { n: "many" },
      ]);
    });

    it("takes it from the command, which turns away a file whose key would be longer and goes on", async () => {
      const trips = home.file(nameOf(240, ".parquet"));
      await generateMonth(trips, "yellow_tripdata_2025-03.parquet", { rows: 50 });
      const files = [trips, home.file(nameOf(255), INCIDENT)];
      expect(await home.json(["run", ...files])).toMatchObject([
        { key: `incidents/${nameOf(255)}`, state: "done", source_rows: 1 },
        {
          state: "failed",
          error: `The server refuses the key raw/yellow_tripdata_2025-03.from.${basename(trips)}. A name in it has 269 bytes, and MinIO allows 255 between slashes. Rename the file.`,
        },
      ]);
    });

    it("turns away a month that has no room for its leave to replace", async () => {
      const trips = home.file(nameOf(250, " yellow 2025-04.parquet"));
      await generateMonth(trips, "yellow_tripdata_2025-04.parquet", { rows: 50 });
      const { status, stdout } = await home.dropoff(["put", trips, "--replace", "--json"]);
      expect(status).toBe(1);
      expect(JSON.parse(stdout)[0].error).toContain(".may-replace. A name in it has 262 bytes");
      expect(await listObjects("raw/é")).toEqual([]);
    });
  });

  it("says so if a file hides a folder of parts", async () => {
    const part = home.file(`${basename(MONTH)}/part-0.parquet`, readFileSync(localCopy(home, MONTH)));
    const { status, stderr } = await home.dropoff(["put", dirname(part)]);
    expect(status).toBe(1);
    expect(stderr).toContain("MinIO hides a folder behind a file of the same name.");
  });

  it("names a key that it refuses for another reason", async () => {
    const { status, stderr } = await home.dropoff(["remove", "incidents/a//b.csv"]);
    expect(status).toBe(1);
    expect(stderr).toContain("The server refuses the key incidents/a//b");
  });

  describe("given a wrong setting", () => {
    const other = useHome();
    it.each([
      [{ DROPOFF_BUCKET: "My_Trips" }, "refuses DROPOFF_BUCKET as a bucket's name"],
      [{ DROPOFF_BUCKET: "trips/2025" }, "refuses DROPOFF_BUCKET as a bucket's name"],
      [{ DROPOFF_BUCKET: "minio" }, "allows no bucket of that name"],
      [{ AWS_ACCESS_KEY_ID: "nobody" }, "does not know the access key in AWS_ACCESS_KEY_ID"],
      [{ AWS_SECRET_ACCESS_KEY: "not-the-password" }, "AWS_SECRET_ACCESS_KEY is not the secret key"],
    ])("names %o", async (wrong, message) => {
      const { status, stderr } = await other.dropoff(["status"], { env: { ...home.settings, ...wrong } });
      expect(status).toBe(1);
      expect(stderr).toContain(message);
    });
  });
});
