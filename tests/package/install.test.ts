import { execFile } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import { functions } from "../../stacks/index.ts";
import { until, useHome } from "../support/home.ts";
import { ROOT } from "../support/needs.ts";
import { useFolder } from "../support/services.ts";
import { monthFile } from "../support/trips.ts";

const folder = useFolder();
/** A user's shell: the machine's own Node, which in CI is 20, and nothing of this checkout. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(?!config_(registry|cache|userconfig))|INIT_CWD|NODE_(PATH|OPTIONS))/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((path) => !path.includes("node_modules"))
    .join(delimiter),
};
const run = async (cwd, program, ...args) => (await promisify(execFile)(program, args, { cwd, env })).stdout;

const clone = join(folder, "clone");
let packed;

beforeAll(async () => {
  // The working tree as a repository, so that changes are tested before they are committed.
  await run(folder, "git", "init", "--quiet", clone);
  const git = (...args) => run(ROOT, "git", `--git-dir=${clone}/.git`, `--work-tree=${ROOT}`, ...args);
  await git("add", "--all");
  await git(
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.com",
    "commit",
    "--quiet",
    "--no-gpg-sign",
    "-m",
    "Test",
  );
  [packed] = JSON.parse(await run(ROOT, "npm", "pack", "--json", "--pack-destination", folder));
});

it("packs built code and nothing of the workshop", () => {
  const paths = packed.files.map(({ path }) => path);
  expect(paths).toContain("dist/cli/main.js");
  expect(
    paths.filter((path) => !/^(dist\/|bin\/(dropoff|node)\.js|README.md|LICENSE|package.json)/.test(path)),
  ).toEqual([]);
  expect(paths.filter((path) => /\.test\.|(?<!\.d)\.ts$/.test(path))).toEqual([]);
});

describe.each([
  ["npm pack", () => join(folder, packed.filename)],
  ["a git URL", () => `git+${pathToFileURL(clone)}`],
])("installed from %s into an empty folder", (source, specifier) => {
  const project = join(folder, source.replaceAll(" ", "-"));
  const command = join(project, "node_modules/.bin/dropoff");
  const home = useHome({ PATH: env.PATH }, [command]);

  beforeAll(async () => {
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), '{"type": "module"}');
    await run(project, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", specifier());
  });

  it("runs a file through every step", async () => {
    const [receipt] = await home.json([
      "run",
      await monthFile(home.file("yellow_tripdata_2025-01.parquet"), 1000),
    ]);
    expect(receipt).toMatchObject({
      state: "done",
      steps: { load: { kept: 1000 }, history: { kept: 1000 } },
    });
  });

  it("loads a dataset from a config whose types an editor can check", async () => {
    const config = join(project, "dropoff.config.ts");
    const lines = [
      'import { defineConfig } from "dropoff";',
      "// @ts-expect-error",
      'defineConfig({ datasets: { orders: { columns: { id: "int" } } } });',
      'export default defineConfig({ datasets: { orders: { columns: { id: "integer", at: { type: "date", required: true } } } } });',
    ];
    writeFileSync(config, lines.join("\n"));
    const tsc = join(ROOT, "node_modules/.bin/tsc");
    await run(project, tsc, config, "--noEmit", "--strict", "--module", "nodenext", "--skipLibCheck");
    const file = home.file("a.csv", "id,at\n1,2025-01-31\n");
    const [receipt] = await home.json(["run", file, "--into", "orders"], { env: { DROPOFF_CONFIG: config } });
    expect(receipt).toMatchObject({ state: "done", steps: { load: { kept: 1 } } });
  });

  it("serves the status page, and stops at Ctrl-C", async () => {
    const up = home.spawn(["up"]);
    const [page] = await until(() => /Status page\s+(\S+)/i.exec(up.stdout)?.slice(1));
    for (const path of ["/", "/main.js", "/lib/chart.js"])
      expect((await fetch(new URL(path, page))).status).toBe(200);
    expect((await up.stop()).status).toBe(0);
    expect(existsSync(join(home.path, "stack.json"))).toBe(false);
  });

  it("exports every handler, and the transforms, with their types", async () => {
    const lines = [
      ...functions.map(
        ({ name }, index) => `import { handler as handler${index} } from "dropoff/handlers/${name}";`,
      ),
      'import { settings, transformWeather, WeatherRejection } from "dropoff";',
      `const [outcome] = transformWeather('{"windspeed": 72}', settings({}), "");`,
      'if (outcome.result instanceof WeatherRejection) throw new Error("rejected");',
      "// @ts-expect-error",
      "outcome.result.alerts.no_such_field;",
      `console.log(outcome.result.alerts.wind_alert_level, ...new Set([${functions.map((_, index) => `typeof handler${index}`)}]));`,
    ];
    writeFileSync(join(project, "use.ts"), lines.join("\n"));
    await run(
      project,
      join(ROOT, "node_modules/.bin/tsc"),
      "use.ts",
      "--strict",
      "--module",
      "nodenext",
      "--skipLibCheck",
    );
    expect(await run(project, process.execPath, "use.js")).toBe("level_2 function\n");
  });
});
