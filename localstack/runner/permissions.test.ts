import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { CopyObjectCommand, DeleteObjectsCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { beforeAll, describe, expect, it } from "vitest";
import { closeClients, s3 } from "../../functions/aws/clients.ts";
import { sendJob } from "../../functions/aws/queues.ts";
import {
  deleteObject,
  listObjects,
  readObject,
  writeObject,
  writeObjectIf,
} from "../../functions/bucket/objects.ts";
import { uploadFile } from "../../functions/bucket/transfer.ts";
import { useBucket, useFolder } from "../../tests/support/services.ts";
import { enforceAccess } from "./permissions.ts";

const Bucket = "dropoff";
const copy = (from, Key) =>
  s3().send(new CopyObjectCommand({ Bucket, Key, CopySource: `${Bucket}/${from}` }));
const deleteAll = (...keys) =>
  s3().send(new DeleteObjectsCommand({ Bucket, Delete: { Objects: keys.map((Key) => ({ Key })) } }));

function declare(access) {
  closeClients();
  enforceAccess({ name: "tester", access });
}

describe("a function in the local runner", () => {
  useBucket();
  const large = join(useFolder(), "large");
  beforeAll(async () => {
    writeFileSync(large, Buffer.alloc(9 * 1024 * 1024));
    await writeObject("in/a", "a");
    declare({ read: ["in/"], write: ["out/"], delete: ["out/old/"], send: ["fetch"] });
  });

  it("may do what it declares", async () => {
    expect((await readObject("in/a")).body.toString()).toBe("a");
    await uploadFile("out/large", large);
    await copy("in/a", "out/old/a");
    await deleteAll("out/old/a");
    await sendJob("fetch", "raw/x");
    expect((await listObjects("out/")).map(({ key }) => key)).toEqual(["out/large"]);
  });

  it.each([
    ["read what it may only write", () => readObject("out/large"), 's3:GetObject on "out/large"'],
    ["write what it may only read", () => writeObject("in/b", "b"), 's3:PutObject on "in/b"'],
    ["write beside its prefix", () => writeObject("outer/b", "b"), "s3:PutObject"],
    ["upload in parts elsewhere", () => uploadFile("in/large", large), "s3:PutObject"],
    [
      "compare an ETag that it may not read",
      () => writeObjectIf("out/large", Buffer.of(1), '"1"'),
      "s3:GetObject",
    ],
    ["copy what it may not read", () => copy("out/large", "out/b"), "s3:GetObject"],
    ["delete what it may only write", () => deleteObject("out/large"), "s3:DeleteObject"],
    ["slip a key into a batch", () => deleteAll("out/old/a", "in/a"), 's3:DeleteObject on "in/a"'],
    [
      "use another bucket",
      () => s3().send(new PutObjectCommand({ Bucket: "other", Key: "out/a" })),
      "another bucket",
    ],
    ["send to another queue", () => sendJob("clean", "raw/x"), 'sqs:SendMessage on "clean"'],
  ])("may not %s", async (_, attempt, message) => {
    await expect(attempt()).rejects.toMatchObject({
      name: "AccessDenied",
      message: expect.stringContaining(message),
      $metadata: { httpStatusCode: 403 },
    });
  });

  it("may not list unless it may read", async () => {
    declare({ write: ["out/"] });
    await expect(listObjects("out/")).rejects.toThrow("s3:ListBucket");
  });
});
