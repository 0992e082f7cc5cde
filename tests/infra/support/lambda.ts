import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { componentName } from "../../../infra/names.ts";
import { bundleFunction } from "./bundle.ts";

/** As little as Lambda's runtime is: it loads the bundle, and calls it once. It also notes each HTTP request. */
const RUNTIME = `
  const [event, requestId] = JSON.parse(process.argv[1]);
  const requests = [];
  process.getBuiltinModule("diagnostics_channel").subscribe("http.client.request.start", ({ request }) => {
    requests.push({ method: request.method, path: request.path });
  });
  const { handler } = await import("./bundle.mjs");
  const startMs = Math.round(performance.now());
  const context = { awsRequestId: requestId, getRemainingTimeInMillis: () => 120_000 };
  const result = await handler(event, context);
  process.stdout.write("\\n" + JSON.stringify({ result, startMs, requests }), () => process.exit());`;

/** Builds a function of `graph` in a folder of its own under `parent`, with no node_modules above it. */
export async function buildLambda(graph, name, parent) {
  const [folder, tmp] = [join(parent, name), join(parent, `${name}-tmp`)];
  mkdirSync(tmp, { recursive: true });
  const request = graph.builds.find(({ functionID }) => functionID === componentName(name));
  const lambda = { ...(await bundleFunction(request, folder)), folder, calls: [] };

  /** It gets the variables that the deployment gives it, with this process's values for the services. */
  lambda.call = async (event, extra = {}) => {
    const env = { TMPDIR: tmp, ...extra };
    for (const [variable, value] of Object.entries(graph.lambda(name).environment.variables)) {
      env[variable] = process.env[variable] ?? value;
    }
    for (const variable of Object.keys(process.env).filter((key) => key.startsWith("AWS_"))) {
      env[variable] = process.env[variable];
    }
    const args = ["--input-type=module", "--eval", RUNTIME, JSON.stringify([event, randomUUID()])];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: folder, env });
    // Also shows that every line of the log is structured.
    const log = stdout.split("\n").filter(Boolean).map(JSON.parse);
    const call = { ...log.pop(), log, stderr };
    lambda.calls.push(call);
    return call;
  };
  return lambda;
}
