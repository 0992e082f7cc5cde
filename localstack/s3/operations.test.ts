import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as sdk from "@aws-sdk/client-s3";
import { beforeAll, describe, expect, it } from "vitest";
import { ROOT } from "../../tests/support/needs.ts";
import { useS3Client } from "../../tests/support/s3-client.ts";
import { OPERATIONS } from "./operations.ts";

const { s3, send } = useS3Client();
const [Bucket, Key] = ["dropoff", "kept"];
const IMPLEMENTED = OPERATIONS.map(({ name }) => name);
const REFUSAL = { $metadata: { httpStatusCode: 501 } };

async function everything() {
  const { Body, ETag, Metadata } = await s3().getObject({ Bucket, Key });
  return {
    object: [await Body.transformToString(), ETag, Metadata],
    listing: (await s3().listObjectsV2({ Bucket })).Contents,
    buckets: (await s3().listBuckets({})).Buckets,
    events: (await s3().getBucketNotificationConfiguration({ Bucket })).QueueConfigurations,
  };
}

let before;
beforeAll(async () => {
  await s3().putObject({ Bucket, Key, Body: "as it was", Metadata: { by: "me" } });
  // Only an empty bucket can be deleted by mistake.
  await s3().createBucket({ Bucket: "empty" });
  before = await everything();
});

it("are those that the manual lists", () => {
  const section = readFileSync(join(ROOT, "docs/connecting.md"), "utf8").split("## What the S3 server")[1];
  const rows = section.split("\n## ")[0].match(/^\|.*/gm);
  expect(new Set(rows.join().match(/(?<=`)\w+(?=`)/g))).toEqual(new Set(IMPLEMENTED));
});

it("refuses every other command of the AWS SDK, and changes nothing", async () => {
  const others = Object.entries(sdk).filter(
    ([name]) => /^[A-Z]\w+Command$/.test(name) && !IMPLEMENTED.includes(name.replace(/Command$/, "")),
  );
  expect(others.length).toBeGreaterThan(80);
  const needed = { Key, Id: "a", UploadId: "a", AnnotationName: "a", RenameSource: "a", RequestRoute: "a" };
  for (const [name, Command] of others) {
    for (const bucket of [Bucket, "empty", "absent"]) {
      const outcome = await s3()
        .send(new Command({ ...needed, Bucket: bucket }))
        .catch((error) => error);
      expect(outcome, name).toMatchObject({ ...REFUSAL, name: "NotImplemented" });
    }
  }
  expect(await everything()).toEqual(before);
});

describe("an option that is not implemented", () => {
  const customerKey = { SSECustomerAlgorithm: "AES256", SSECustomerKey: "k".repeat(32) };
  const CopySource = `${Bucket}/${Key}`;
  const onWrites = [
    customerKey,
    { ObjectLockMode: "COMPLIANCE", ObjectLockRetainUntilDate: new Date("2099-01-01") },
    { ObjectLockLegalHoldStatus: "ON" },
    { GrantRead: "id=other" },
    { WebsiteRedirectLocation: "/other" },
    { ExpectedBucketOwner: "111111111111" },
  ];
  const deleting = (entry) => ({ Delete: { Objects: [{ Key }, { Key: "other", ...entry }] } });

  it.each([
    ...onWrites.map((option) => ["putObject", { Body: "new", ...option }]),
    ...onWrites.map((option) => ["copyObject", { Key: "copy", CopySource, ...option }]),
    ...onWrites.map((option) => ["createMultipartUpload", option]),
    ["putObject", { Body: "more", WriteOffsetBytes: 9 }],
    ["copyObject", { Key: "copy", CopySource: `${CopySource}?versionId=1` }],
    ["copyObject", { Key: "copy", CopySource, CopySourceSSECustomerAlgorithm: "AES256" }],
    ["getObject", customerKey],
    ["getObject", { VersionId: "1" }],
    ["headObject", { VersionId: "1" }],
    ["getObjectAttributes", { ObjectAttributes: ["ETag", "ObjectParts"] }],
    ["deleteObject", { VersionId: "1" }],
    ["deleteObject", { IfMatchSize: 1 }],
    ["deleteObjects", deleting({ VersionId: "1" })],
    ["deleteObjects", deleting({ ETag: "other" })],
    ["listBuckets", { Prefix: "e" }],
    ["createBucket", { Bucket: "locked", ObjectLockEnabledForBucket: true }],
    ["createBucket", { Bucket: "zonal", CreateBucketConfiguration: { Bucket: { Type: "Directory" } } }],
    ["putBucketNotificationConfiguration", { NotificationConfiguration: { EventBridgeConfiguration: {} } }],
  ])("is refused on %s: %j", async (call, input) => {
    await expect(s3()[call]({ Bucket, Key, ...input })).rejects.toMatchObject(REFUSAL);
    expect(await everything()).toEqual(before);
  });

  it("is named in the refusal", async () => {
    await expect(s3().putObject({ Bucket, Key, Body: "new", GrantRead: "id=other" })).rejects.toThrow(
      "x-amz-grant-read",
    );
  });
});

it.each([
  ["PUT", "/dropoff/kept?unheardOf", 501],
  ["PUT", "/dropoff/kept?constructor", 501],
  ["PUT", "/dropoff/kept?partNumber=1", 501],
  ["PUT", "/dropoff/kept?x-amz-grant-read=id%3Db", 501],
  ["PUT", "/dropoff/kept?uploadId=&partNumber=1", 404],
  ["DELETE", "/dropoff/kept?uploadId=", 404],
  ["DELETE", "/dropoff/kept?versionId=", 501],
  ["DELETE", "/dropoff/kept?versionId=null&versionId=1", 501],
  ["POST", "/dropoff/kept", 501],
  ["POST", "/dropoff", 501],
  ["PATCH", "/dropoff/kept", 501],
  ["DELETE", "/", 501],
])("takes %s %s for no other call", async (method, path, status) => {
  const response = await send(method, path, "<Delete><Object><Key>kept</Key></Object></Delete>");
  expect([response.status, await response.text()]).toEqual([status, expect.stringContaining("<Error>")]);
  expect(await everything()).toEqual(before);
});

it("tells clients that ask first that there are no tags, versions or other regions", async () => {
  expect((await s3().getObjectTagging({ Bucket, Key })).TagSet).toEqual([]);
  expect((await s3().getBucketVersioning({ Bucket })).Status).toBeUndefined();
  expect((await s3().getBucketLocation({ Bucket })).LocationConstraint).toBeFalsy();
  await expect(s3().getObjectTagging({ Bucket, Key: "no" })).rejects.toMatchObject({ name: "NoSuchKey" });
  await expect(s3().getBucketLocation({ Bucket: "absent" })).rejects.toMatchObject({ name: "NoSuchBucket" });
});

it("takes an upload that says how AWS should store it", async () => {
  const storage = {
    ServerSideEncryption: "aws:kms",
    SSEKMSKeyId: "a",
    StorageClass: "STANDARD_IA",
    ACL: "public-read",
  };
  await s3().putObject({
    Bucket: "empty",
    Key,
    Body: "new",
    ...storage,
    Tagging: "a=b",
    Expires: new Date(0),
  });
  expect(await (await s3().getObject({ Bucket: "empty", Key })).Body.transformToString()).toBe("new");
  await s3().deleteObject({ Bucket: "empty", Key });
});
