import { execFile } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { promisify } from "node:util";
import { HeadObjectCommand } from "@aws-sdk/client-s3";
import { beforeAll, describe, expect, it } from "vitest";
import { s3 } from "../../functions/aws/clients.ts";
import { listObjects, readObject } from "../../functions/bucket/objects.ts";
import { MIB } from "../../functions/units.ts";
import { until, useRunningHome } from "../support/home.ts";
import { conda, condaBin, describeWith } from "../support/needs.ts";
import { useFolder } from "../support/services.ts";

const INCIDENTS = "id,titre,description,service,date\n1,Panne,Écran noir,Urgences,2024-01-05\n";
const NAMES = ["a b+c.csv", "100% %20.csv", "R&D <l'été>.csv", 'sub/"q"?#.csv'];
/** The large one is more than a part of mc's or the AWS CLI's, and than fauxqs takes in one request. */
const FILES = {
  ...Object.fromEntries(NAMES.map((name) => [name, name])),
  empty: "",
  large: randomBytes(17 * MIB),
};

const hashOf = (bytes) => createHash("sha256").update(bytes).digest("hex");
const HASHES = Object.fromEntries(Object.entries(FILES).map(([name, bytes]) => [name, hashOf(bytes)]));

async function hashesInBucket(prefix) {
  const hashes = {};
  for (const { key } of await listObjects(prefix)) {
    hashes[key.slice(prefix.length)] = hashOf((await readObject(key)).body);
  }
  return hashes;
}

function hashesOnDisk(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const paths = files.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), hashOf(readFileSync(path))]));
}

const head = (Key) => s3().send(new HeadObjectCommand({ Bucket: "dropoff", Key }));

async function expectDone(key) {
  const receipt = await until(async () => {
    const stored = JSON.parse((await readObject(`receipts/${key}.json`))?.body ?? "{}");
    return ["done", "failed"].includes(stored.state) && stored;
  });
  expect(receipt).toMatchObject({ state: "done", source_rows: 1 });
  expect(String((await readObject(key)).body)).toBe(INCIDENTS);
}

describeWith([conda("s3")], "the home's S3 server", () => {
  const home = useRunningHome();
  const homes = useFolder();
  const source = home.file("source");
  const incidents = home.file("incidents.csv", INCIDENTS);
  let printed;
  beforeAll(async () => {
    for (const [name, bytes] of Object.entries(FILES)) home.file(`source/${name}`, bytes);
    printed = await home.json(["env"]);
  });

  /** Runs a program that knows only what `dropoff env` printed, and has no settings but its own. */
  function run(program, args, input) {
    const HOME = join(homes, program);
    mkdirSync(HOME, { recursive: true });
    const quiet = { AWS_EC2_METADATA_DISABLED: "true", DO_NOT_TRACK: "1", MC_UPDATE: "off" };
    const env = { ...printed, ...quiet, HOME, PATH: process.env.PATH, LC_ALL: "C.UTF-8" };
    const running = promisify(execFile)(join(condaBin("s3"), program), args, { env });
    running.child.stdin.end(input);
    return running;
  }

  describe("with mc", () => {
    const mc = (...args) => run("mc", args);
    beforeAll(async () => {
      const { AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY } = printed;
      await mc("alias", "set", "home", AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY);
    });

    it("takes a dropped file to done", async () => {
      await mc("cp", incidents, "home/dropoff/incidents/mc.csv");
      await expectDone("incidents/mc.csv");
    });

    it("takes, gives back and removes a folder", async () => {
      await mc("mirror", "--preserve", source, "home/dropoff/mc");
      expect(await hashesInBucket("mc/")).toEqual(HASHES);
      expect((await head("mc/large")).ETag).toMatch(/-2"$/);
      await mc("cp", "--preserve", "--recursive", "home/dropoff/mc/", home.file("from-mc"));
      expect(hashesOnDisk(home.file("from-mc"))).toEqual(HASHES);
      await mc("rm", "--recursive", "--force", "home/dropoff/mc/");
      expect(await listObjects("mc/")).toEqual([]);
    });

    it("takes a pipe, and keeps it when asked for what is not implemented", async () => {
      await run("mc", ["pipe", "--part-size", "16MiB", "home/dropoff/piped"], INCIDENTS);
      await expect(mc("tag", "set", "home/dropoff/piped", "a=b")).rejects.toThrow(
        "does not implement ?tagging",
      );
      expect((await mc("cat", "home/dropoff/piped")).stdout).toBe(INCIDENTS);
    });
  });

  describe("with rclone", () => {
    const rclone = (...args) => run("rclone", ["--retries=1", ...args]);
    beforeAll(async () => {
      const keys = [
        `access_key_id=${printed.AWS_ACCESS_KEY_ID}`,
        `secret_access_key=${printed.AWS_SECRET_ACCESS_KEY}`,
      ];
      await rclone(
        "config",
        "create",
        "home",
        "s3",
        "provider=Other",
        `endpoint=${printed.AWS_ENDPOINT_URL}`,
        ...keys,
      );
    });

    it("takes a file that is dropped in parts to done", async () => {
      await rclone("copyto", "--s3-upload-cutoff=0", incidents, "home:dropoff/incidents/rclone.csv");
      expect((await head("incidents/rclone.csv")).ETag).toMatch(/-1"$/);
      await expectDone("incidents/rclone.csv");
    });

    it("takes a large file in parts", async () => {
      await rclone("copy", "--s3-upload-cutoff=5M", join(source, "large"), "home:dropoff/parts");
      expect((await head("parts/large")).ETag).toMatch(/-4"$/);
      expect(await hashesInBucket("parts/")).toEqual({ large: HASHES.large });
    });

    it("takes, moves, gives back and removes a folder", async () => {
      await rclone("sync", source, "home:dropoff/first");
      await rclone("move", "home:dropoff/first", "home:dropoff/rclone");
      expect([await hashesInBucket("first/"), await hashesInBucket("rclone/")]).toEqual([{}, HASHES]);
      await rclone("sync", "home:dropoff/rclone", home.file("from-rclone"));
      expect(hashesOnDisk(home.file("from-rclone"))).toEqual(HASHES);
      await rclone("purge", "home:dropoff/rclone");
      expect(await listObjects("rclone/")).toEqual([]);
    });
  });

  describe("with the AWS CLI", () => {
    const aws = (...args) => run("aws", ["--endpoint-url", printed.AWS_ENDPOINT_URL, "s3", ...args]);

    it("copies and moves a folder within the bucket, with its metadata", async () => {
      const metadata = ["--metadata=by=me", "--content-type=text/csv", "--cache-control=max-age=9"];
      await aws("cp", "--recursive", ...metadata, source, "s3://dropoff/aws");
      await aws("cp", "--recursive", "s3://dropoff/aws", "s3://dropoff/copied");
      await aws("mv", "--recursive", "s3://dropoff/copied", "s3://dropoff/moved");
      const found = await Promise.all(["aws/", "copied/", "moved/"].map(hashesInBucket));
      expect(found).toEqual([HASHES, {}, HASHES]);
      expect((await head("moved/large")).ETag).toMatch(/-3"$/);
      for (const name of Object.keys(FILES)) {
        const kept = { Metadata: { by: "me" }, ContentType: "text/csv", CacheControl: "max-age=9" };
        expect(await head(`moved/${name}`), name).toMatchObject(kept);
      }
    });

    it("takes a file that is moved into a drop folder to done", async () => {
      await aws("cp", incidents, "s3://dropoff/waiting.csv");
      await aws("mv", "s3://dropoff/waiting.csv", "s3://dropoff/incidents/aws.csv");
      await expectDone("incidents/aws.csv");
    });
  });
});
