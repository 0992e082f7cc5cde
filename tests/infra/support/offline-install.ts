// Runs `sst install` inside the network namespace that .ci/setup/sst.sh makes, where there is only loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { networkInterfaces } from "node:os";

if (Object.keys(networkInterfaces()).join() !== "lo") throw new Error("sst must not have a network.");

// Before it writes config.d.ts, sst asks a registry about the AWS provider.
const registry = createServer((request, response) => {
  if (!request.url.startsWith("/@pulumi/aws/")) return response.writeHead(404).end();
  const { dependencies } = JSON.parse(readFileSync(".sst/platform/package.json", "utf8"));
  const version = dependencies["@pulumi/aws"];
  response.end(JSON.stringify({ name: "@pulumi/aws", version, pulumi: { name: "aws", version } }));
});
await once(registry.listen(0, "127.0.0.1"), "listening");

const sst = spawn("sst", ["install", "--stage", "check"], {
  stdio: "inherit",
  env: {
    ...process.env,
    NPM_REGISTRY: `http://127.0.0.1:${registry.address().port}`,
    npm_config_offline: "true",
    npm_config_ignore_scripts: "true",
    SST_TELEMETRY_DISABLED: "1",
    SST_SKIP_DEPENDENCY_CHECK: "1",
    SST_NO_BUN: "1",
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_ACCESS_KEY_ID: "dummy",
    AWS_SECRET_ACCESS_KEY: "dummy",
    AWS_REGION: "us-east-1",
  },
});
await once(sst, "exit");
registry.close();
