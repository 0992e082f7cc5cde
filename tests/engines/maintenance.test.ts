import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { promisify } from "node:util";
import { Glue } from "@aws-sdk/client-glue";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { deleteObject, readObject, writeObject } from "../../functions/bucket/objects.ts";
import { metadataLocation } from "../../functions/iceberg/catalog.ts";
import { smallTable } from "../support/iceberg.ts";
import { useMoto } from "../support/moto.ts";
import { CACHE, describeWith, java, python } from "../support/needs.ts";
import { useBucket, useFolder } from "../support/services.ts";

/** Up to 1.4, the library names a manifest list's counts in another way. */
const VERSIONS = ["1.4.3", "1.10.1"];
const jarsOf = (version) => join(CACHE, `iceberg-core-${version}`);
const jars = () =>
  !VERSIONS.map(jarsOf).every(existsSync) && "iceberg-core is not installed (.ci/run installs it)";

const FARES = { "2025-01": 2, "2025-02": 4, "2025-03": 6 };
const ROWS = { "2025-01": 2, "2025-02": 2, "2025-03": 2 };

describeWith([java, jars, python], "a table that Apache's iceberg-core maintains", () => {
  useBucket();
  const scratch = useFolder();
  const moto = useMoto();
  let glue;

  beforeAll(async () => {
    vi.stubEnv("AWS_ENDPOINT_URL_GLUE", moto.endpoint);
    vi.stubEnv("DROPOFF_GLUE_DATABASE", "nyc");
    glue = new Glue({ endpoint: moto.endpoint });
    await glue.createDatabase({ DatabaseInput: { Name: "nyc" } });
  });
  afterAll(() => vi.unstubAllEnvs());

  const entryOf = async ({ name }) => (await glue.getTable({ DatabaseName: "nyc", Name: name })).Table;
  const pointerOf = async (table) => (await entryOf(table)).Parameters.metadata_location;

  async function threeMonths() {
    const table = smallTable(scratch);
    for (const [month, fares] of Object.entries(FARES)) await table.put(month, fares / 2);
    return table;
  }

  describe.each(VERSIONS)("in version %s", (version) => {
    /** Works on a copy of the table, from where Glue points, and brings the changes back. Returns its first line. */
    async function maintain(table, catalog, ...actions) {
      const folder = mkdtempSync(join(scratch, "bucket-"));
      const before = await table.keys();
      for (const key of before) {
        mkdirSync(dirname(join(folder, key)), { recursive: true });
        writeFileSync(join(folder, key), (await readObject(key)).body);
      }
      const program = ["-cp", join(jarsOf(version), "*"), join(import.meta.dirname, "Maintain.java")];
      const { stdout } = await promisify(execFile)("java", [
        ...program,
        folder,
        await pointerOf(table),
        catalog,
        ...actions,
      ]);
      const after = readdirSync(folder, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map(({ parentPath, name }) => relative(folder, join(parentPath, name)));
      for (const key of after)
        if (!before.includes(key)) await writeObject(key, readFileSync(join(folder, key)));
      for (const key of before) if (!after.includes(key)) await deleteObject(key);
      const lines = stdout.trim().split("\n");
      const Parameters = { ...(await entryOf(table)).Parameters, metadata_location: lines.at(-1) };
      await glue.updateTable({ DatabaseName: "nyc", TableInput: { Name: table.name, Parameters } });
      return lines[0];
    }

    it.each([["merge"], ["compact", "expire"]])(
      "keeps every month after %s in the bucket's own catalog",
      async (...actions) => {
        const table = await threeMonths();
        await maintain(table, "hadoop", ...actions);
        await table.put("2025-04", 4);
        await table.put("2025-02", 5);
        expect(await table.fares()).toEqual({ ...FARES, "2025-02": 10, "2025-04": 8 });
        expect(await maintain(table, "hadoop", "count")).toBe("8");
      },
    );

    it("takes no month after compaction and expiry through Glue, until a repair has taken all over", async () => {
      const table = await threeMonths();
      const theirs = await maintain(table, "other", "compact", "expire");
      const keys = await table.keys();
      await expect(table.put("2025-04", 4)).rejects.toThrow(/has lost .*retry --all/);
      expect(await pointerOf(table)).toBe(theirs);
      expect(await table.keys()).toEqual(keys);

      expect(await table.repair(ROWS)).toMatchObject({ leftOut: [] });
      await table.put("2025-04", 4);
      expect(await table.fares()).toEqual({ ...FARES, "2025-04": 8 });
      expect(await pointerOf(table)).toBe(metadataLocation(await table.load()));
      expect(await maintain(table, "hadoop", "expire", "count")).toBe("8");
    });

    it("leaves Glue on the version that has a month which ours lacks", async () => {
      const table = await threeMonths();
      const theirs = await maintain(table, "other", "compact", "expire");
      await table.repair({ "2025-01": 2, "2025-02": 2 });
      const error = await table.put("2025-04", 4).catch((thrown) => thrown);
      expect(error.cause.message).toContain("lacks: 2025-03.");
      expect(await pointerOf(table)).toBe(theirs);
      expect(await maintain(table, "other", "count")).toBe("6");
    });
  });
});
