import { createServer } from "node:http";
import { ListObjectsV2Command } from "@aws-sdk/client-s3";
import { afterAll, beforeAll, expect, it } from "vitest";
import { listen } from "../../localstack/loopback.ts";
import { pointAt } from "../../localstack/point-at.ts";
import { closeClients, s3 } from "../aws/clients.ts";
import { listPage } from "./list-page.ts";

let entries = "";
const server = createServer((_request, response) =>
  response.end(`<?xml version="1.0"?><ListBucketResult><Name>b</Name>${entries}</ListBucketResult>`),
);
beforeAll(async () =>
  pointAt({
    AWS_ENDPOINT_URL: `http://127.0.0.1:${await listen(server)}`,
    AWS_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
  }),
);
afterAll(() => {
  closeClients();
  server.close();
});

const entry = ({ key = "m.csv", time = "2025-01-02T03:04:05.678Z", etag = "&quot;ab-2&quot;", more = "" }) =>
  `<Contents><Key>${key}</Key><LastModified>${time}</LastModified><ETag>${etag}</ETag>${more}` +
  "<Size>5000000000</Size><StorageClass>STANDARD</StorageClass></Contents>";

it.each([
  ["nothing odd", entry({})],
  ["a plus that is no space", entry({ key: "m+%41.csv" })],
  ["an entity in its key", entry({ key: "m&amp;&lt;.csv" })],
  ["a time in whole seconds", entry({ time: "2025-01-02T03:04:05Z" })],
  ["an ETag without quotes", entry({ etag: "ab" })],
  ["an ETag with numbered entities", entry({ etag: "&#34;ab&#34;" })],
  ["a checksum", entry({ more: "<ChecksumAlgorithm>CRC32</ChecksumAlgorithm>" })],
  ["an owner", entry({ more: "<Owner><ID>1</ID></Owner>" })],
  ["a comment around it", `<!--${entry({})}-->`],
  ["line ends", entry({}).replaceAll("><", ">\n<")],
])("lists what the SDK does, in its order, where an entry has %s", async (_, odd) => {
  entries = entry({ key: "a.csv" }) + odd + entry({ key: "z.csv" });
  const { Contents } = await s3().send(new ListObjectsV2Command({ Bucket: "b" }));
  expect(Contents.length).toBeGreaterThan(1);
  expect((await listPage({ Bucket: "b" })).objects).toEqual(
    Contents.map(({ Key, ETag, Size, LastModified }) => ({
      key: Key,
      etag: ETag,
      size: Size,
      modifiedAt: LastModified.toISOString(),
    })),
  );
});
