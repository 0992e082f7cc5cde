import { s3, sqs } from "../../functions/aws/clients.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import type { FunctionSpec } from "../../stacks/function.ts";
import { allows, grantsOf } from "../../stacks/permissions.ts";

/** The parts of a request that IAM looks at. */
interface Input {
  Bucket?: string;
  Key?: string;
  IfMatch?: string;
  CopySource?: string;
  Delete?: { Objects?: { Key?: string }[] };
  QueueUrl?: string;
}

type Need = [action: string, name: string];

type Middleware = <Call extends { input: object }, Output>(
  next: (call: Call) => Promise<Output>,
  context: { commandName?: string },
) => (call: Call) => Promise<Output>;

/** Operations that IAM knows under another's name. */
const ACTIONS: Record<string, string> = {
  HeadObject: "GetObject",
  HeadBucket: "ListBucket",
  ListObjects: "ListBucket",
  ListObjectsV2: "ListBucket",
  CreateMultipartUpload: "PutObject",
  UploadPart: "PutObject",
  UploadPartCopy: "PutObject",
  CompleteMultipartUpload: "PutObject",
  CopyObject: "PutObject",
  DeleteObjects: "DeleteObject",
  SendMessageBatch: "SendMessage",
};

/** Makes this process's S3 and SQS clients refuse what AWS would refuse to the function `spec`. */
export function enforceAccess(spec: FunctionSpec): void {
  const grants = grantsOf(spec);
  const guard =
    (needsOf: (operation: string, input: Input) => Need[]): Middleware =>
    (next, context) =>
    async (call) => {
      const operation = (context.commandName ?? "").replace(/Command$/, "");
      for (const [action, name] of needsOf(operation, call.input)) {
        if (!allows(grants, action, name)) throw accessDenied(spec, action, name);
      }
      return next(call);
    };
  s3().middlewareStack.add(guard(bucketNeeds), { step: "initialize" });
  sqs().middlewareStack.add(guard(queueNeeds), { step: "initialize" });
}

function bucketNeeds(operation: string, { Bucket, Key = "", IfMatch, CopySource, Delete }: Input): Need[] {
  const action = `s3:${ACTIONS[operation] ?? operation}`;
  if (Bucket !== settings().DROPOFF_BUCKET) return [[`${action} in another bucket`, Bucket ?? ""]];
  const keys = Delete?.Objects?.map((object) => object.Key ?? "") ?? [Key];
  const needs = keys.map((key): Need => [action, key]);
  // Comparing an ETag counts as reading, even in a write.
  if (IfMatch) needs.push(["s3:GetObject", Key]);
  if (CopySource) needs.push(["s3:GetObject", decodeURIComponent(CopySource).replace(`${Bucket}/`, "")]);
  return needs;
}

function queueNeeds(operation: string, { QueueUrl = "" }: Input): Need[] {
  const known = Object.entries(settings().DROPOFF_QUEUES).find(([, url]) => url === QueueUrl);
  return [[`sqs:${ACTIONS[operation] ?? operation}`, known?.[0] ?? QueueUrl]];
}

function accessDenied({ name: who }: FunctionSpec, action: string, name: string): Error {
  const message = `${who} is not allowed ${action} on "${name}". Declare it under \`access\` in stacks/.`;
  return Object.assign(new Error(message), { name: "AccessDenied", $metadata: { httpStatusCode: 403 } });
}
