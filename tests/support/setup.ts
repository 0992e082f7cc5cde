import fc from "fast-check";
import { proxySetting } from "../../functions/http/proxy.ts";
import { userSettings } from "../../functions/pipelines/settings.ts";
import { isProxySetting } from "../../localstack/network.ts";

// npm, which some tests run, still needs the developer's proxy.
process.env.npm_config_https_proxy ??= proxySetting("HTTPS_PROXY", process.env);
process.env.npm_config_noproxy ??= proxySetting("NO_PROXY", process.env);
// No test may reach a real service through the environment of whoever runs it.
for (const name of Object.keys(process.env)) {
  if (name in userSettings || /^(AWS_|SST_|PG[A-Z])/.test(name) || isProxySetting(name))
    delete process.env[name];
}
Object.assign(process.env, {
  AWS_EC2_METADATA_DISABLED: "true",
  // Nothing listens on port 1.
  AWS_ENDPOINT_URL: "http://127.0.0.1:1",
  AWS_ACCESS_KEY_ID: "dummy",
  AWS_SECRET_ACCESS_KEY: "dummy",
  AWS_REGION: "us-east-1",
  DROPOFF_TLC_URL: "http://127.0.0.1:1",
  DROPOFF_OPEN_METEO_URL: "http://127.0.0.1:1",
  SST_TELEMETRY_DISABLED: "1",
  POWERTOOLS_LOG_LEVEL: "SILENT",
  POWERTOOLS_METRICS_DISABLED: "true",
});

fc.configureGlobal({ seed: 20090101 });
