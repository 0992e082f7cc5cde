import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { promisify } from "node:util";
import { build } from "esbuild";
import { beforeAll, expect, it } from "vitest";
import { describeWith } from "../../support/needs.ts";
import { AS_SST, bundleFunction } from "./bundle.ts";
import { graphOf } from "./graph.ts";
import { platformPath, withProject } from "./project.ts";
import { faultsByProvider, openTofu } from "./provider.ts";

/**
 * Runs sst.config.ts with SST's real components under Pulumi's mocks, and returns what it would create.
 * `files` are the user's own, by their names in the project's folder. `account` is what AWS holds already: its
 * `parameters` by name, and its `notifications` by bucket.
 */
export function synthesize(stage, env = {}, files = {}, account = {}) {
  return withProject((root) => {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(root, name), content);
    return synthesizeIn(root, stage, { env, account });
  });
}

/** The same in a project that has SST's platform. The functions that `bundles` picks are really built. */
export async function synthesizeIn(
  root,
  stage,
  { env = {}, account = {}, bundles = [], node = process.execPath },
) {
  const program = await bundleConfig(root, stage, bundles);
  const cli = await startCli(root, bundles, env);
  try {
    const { stderr } = await promisify(execFile)(node, ["--no-deprecation", program], {
      cwd: root,
      env: {
        ...env,
        SST_SERVER: cli.url,
        MOCK_ACCOUNT: JSON.stringify(account),
        AWS_EC2_METADATA_DISABLED: "true",
      },
    });
    return Object.assign(graphOf(JSON.parse(readFileSync(join(root, "graph.json"), "utf8")), cli.builds), {
      stderr,
    });
  } finally {
    cli.close();
  }
}

/** The message with which a deployment is stopped. */
export async function refusalOf(...deployment) {
  const { stderr = "It was not stopped." } = await synthesize(...deployment).catch((error) => error);
  // Node also prints the line that threw, so only the error's own line counts.
  return stderr.match(/^(<ref \*1> )?\w*Error\b.*/m)?.[0] ?? stderr;
}

/** One deployment for the enclosing `describe`. It is filled in before the tests run. */
export function useStage(...deployment) {
  return useGraph(() => synthesize(...deployment));
}

/** Every deployment that is tested is also put before the provider. */
export function useGraph(make) {
  const graph = {};
  beforeAll(async () => {
    Object.assign(graph, await make());
  }, 600_000);
  describeWith([openTofu], "by the AWS provider's own schema", () => {
    it("has only valid resources", async () => {
      expect(await faultsByProvider(graph.resources)).toEqual([]);
    });
  });
  return graph;
}

async function bundleConfig(root, stage, bundles) {
  const platform = platformPath();
  const work = join(root, ".sst");
  const app = await readApp(root, stage);
  const globals = `import * as aws from "@pulumi/aws"; import * as sst from "${platform}/src/components";`;
  // SST puts these on top of every file of ours and of our dependencies, where a name could clash.
  const addGlobals = (esbuild) =>
    esbuild.onLoad({ filter: /\.[jt]s$/ }, ({ path }) =>
      path.startsWith(platform) || path.startsWith(import.meta.dirname)
        ? undefined
        : { contents: `${globals}\n${readFileSync(path, "utf8")}`, loader: "default" },
    );
  const outfile = join(work, "program.mjs");
  await build({
    ...AS_SST,
    stdin: {
      resolveDir: root,
      contents: `
        import { mockAws } from "${import.meta.dirname}/mock-aws.ts";
        import { run } from "${platform}/src/auto/run.ts";
        import config from "./sst.config.ts";
        import { $transform } from "${platform}/src/components/component.ts";
        import { Function } from "${platform}/src/components/aws/function.ts";
        $transform(Function, (args, _, name) => ${JSON.stringify(bundles)}.includes(name) || delete args.hook);
        await mockAws(() => run(config.run));`,
    },
    outfile,
    inject: [join(platform, "src/shim/run.js")],
    define: {
      $app: JSON.stringify(app),
      $cli: JSON.stringify({ command: "deploy", paths: { root, work, platform }, state: { version: {} } }),
      $dev: "false",
    },
    external: ["@pulumi/*", "@pulumiverse/*", "@aws-sdk/*", "undici", "esbuild", "archiver", "glob", "vite"],
    plugins: [{ name: "globals", setup: addGlobals }],
  });
  return outfile;
}

async function readApp(root, stage) {
  globalThis.$config = (config) => config;
  const source = readFileSync(join(root, "sst.config.ts"), "utf8");
  const { outputFiles } = await build({ stdin: { contents: source, loader: "ts" }, write: false });
  // A data URL can resolve no import, so this also fails on one at the top level, as SST does.
  const { default: config } = await import(`data:text/javascript;base64,${btoa(outputFiles[0].text)}`);
  return { ...config.app({ stage }), stage };
}

/** Stands in for the sst command, which the components call back. Other functions than `bundles` are left empty. */
async function startCli(root, bundles, env) {
  const builds = [];
  const answers = {
    "Provider.Aws.Bootstrap": () => ({ asset: "sst-asset", state: "sst-state" }),
    "Runtime.Build": async (request) => {
      const out = join(root, ".sst/artifacts", `${request.functionID}-src`);
      rmSync(out, { recursive: true, force: true });
      mkdirSync(out, { recursive: true });
      const warnings =
        bundles.includes(request.functionID) && (await bundleFunction(request, root, out, env));
      builds.push({
        ...request,
        warnings,
        zip: join(root, ".sst/artifacts", request.functionID, "code.zip"),
      });
      return { handler: "bundle.handler", out, errors: [], sourcemaps: [] };
    },
  };
  const server = createServer(async (request, response) => {
    const { method, params } = await json(request);
    try {
      response.end(JSON.stringify({ result: await answers[method](params[0]) }));
    } catch (error) {
      response.end(JSON.stringify({ error: `${method}: ${error.message}` }));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, builds, close: () => server.close() };
}
