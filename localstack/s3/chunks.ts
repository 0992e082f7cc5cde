import type { IncomingHttpHeaders } from "node:http";
import { decodeAwsChunked, S3Error } from "./fauxqs.ts";

/**
 * The content of a body that may have come in signed chunks. fauxqs unwraps those only under a
 * `Content-Encoding`, which MinIO's clients do not send, and takes a cut-off chunk for the last.
 */
export function unwrapChunks(headers: IncomingHttpHeaders, body: Buffer): Buffer {
  const encodings = headers["content-encoding"]?.split(",").map((name) => name.trim()) ?? [];
  const isSigned = String(headers["x-amz-content-sha256"]).startsWith("STREAMING-");
  if (!isSigned && !encodings.includes("aws-chunked")) return body;
  const { body: content, trailers } = decodeAwsChunked(body);
  const promised = Number(headers["x-amz-decoded-content-length"] ?? content.length);
  if (content.length !== promised) {
    const message = `The upload's chunks hold ${content.length} bytes, and ${promised} were announced.`;
    throw new S3Error("IncompleteBody", message, 400);
  }
  for (const [name, value] of Object.entries(trailers)) {
    if (name.startsWith("x-amz-checksum-")) headers[name] = value;
  }
  headers["content-encoding"] = encodings.filter((name) => name !== "aws-chunked").join(",");
  return content;
}
