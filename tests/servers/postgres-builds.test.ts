import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  chmodSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { UsageError } from "../../functions/errors.ts";
import { openHome } from "../../localstack/home.ts";
import { buildsFor, usualFolders } from "../../localstack/postgres/builds.ts";
import { installedPackage, npmBuild } from "../../localstack/postgres/npm-build.ts";
import { account } from "../../localstack/postgres/programs.ts";
import { startPostgres } from "../../localstack/postgres/server.ts";
import { incidentsCsv } from "../accidents/support.ts";
import { useHome } from "../support/home.ts";
import { conda, condaBin, describeWith } from "../support/needs.ts";
import { queryAt } from "../support/postgres.ts";
import { useFolder } from "../support/services.ts";

const NPM = { DROPOFF_POSTGRES_BIN: "npm" };
/** The server's own word: where its program lies, and whether it was compiled for size, as npm's is. */
const BUILD = `SELECT (SELECT setting FROM pg_config WHERE name = 'BINDIR') AS folder,
  (SELECT setting ~ '-Os' FROM pg_config WHERE name = 'CFLAGS') AS is_npm`;

/** Hard links where it can, since an environment is large. */
function copyTree(from, to) {
  execFileSync("sh", ["-c", 'cp -al "$0" "$1" 2>/dev/null || { rm -rf "$1"; cp -a "$0" "$1"; }', from, to]);
}

/** A copy of a conda environment that root's stand-in can run, wherever the checkout lies. Returns its `bin`. */
function install(environment, prefix) {
  const original = realpathSync(dirname(condaBin(environment)));
  copyTree(original, prefix);
  // conda writes its prefix into the programs' strings, and so must whoever moves them.
  for (const name of ["postgres", "initdb", "pg_ctl"]) {
    const program = join(prefix, "bin", name);
    const bytes = readFileSync(program);
    for (let at = bytes.indexOf(original); at >= 0; at = bytes.indexOf(original, at + 1)) {
      const text = bytes.toString("utf8", at, bytes.indexOf(0, at));
      bytes.write(`${text.replaceAll(original, prefix)}\0`.padEnd(text.length, "\0"), at);
    }
    // Or the write would reach the original, by its link.
    rmSync(program);
    writeFileSync(program, bytes, { mode: 0o755 });
  }
  return join(prefix, "bin");
}

describeWith([conda("postgres-15"), conda("postgres-17")], "the build of PostgreSQL", () => {
  const folder = useFolder();
  const [older, installed, clients] = ["15/bin", "17/bin", "clients"].map((path) => join(folder, path));
  const logOf = (home) => readFileSync(join(home.path, "logs/postgres.log"), "utf8");
  const firstBuild = async (home, env) => (await buildsFor(home, env).next()).value;
  const newHome = (name) => openHome(join(folder, "homes", name));

  async function withPostgres(home, env, work) {
    const postgres = await startPostgres(home, env);
    await work(postgres).finally(postgres.stop);
  }

  beforeAll(() => {
    chmodSync(folder, 0o755);
    install("postgres-15", dirname(older));
    install("postgres-17", dirname(installed));
    mkdirSync(clients);
    for (const name of ["psql", "initdb", "pg_ctl"]) symlinkSync(join(installed, name), join(clients, name));
  });

  const home = useHome();
  it("is the installed one, is shown, and leaves a home that npm's opens", async () => {
    const { path } = home;
    const env = { PATH: [clients, older, installed, process.env.PATH].join(":") };
    const up = await home.up([], { env });
    expect(up.stdout).toContain(`PostgreSQL   17.10, from ${installed}\n`);
    expect(logOf(home)).toContain(`${older} is passed over: it is PostgreSQL 15.`);
    expect(logOf(home)).toContain(`starting PostgreSQL 17.10, from ${installed}`);
    const run = await home.dropoff(["run", home.file("march.csv", incidentsCsv("2024-03-01", "2024-03-02"))]);
    expect(run.status, run.stderr).toBe(0);
    const { stdout, stderr } = await home.dropoff(["sql", BUILD, "--json"], { env: NPM });
    expect(JSON.parse(stdout)).toEqual([{ folder: installed, is_npm: false }]);
    expect(stderr).toContain("DROPOFF_POSTGRES_BIN has no effect until the stack stops");
    await up.stop();

    await withPostgres(openHome(path), { ...env, ...NPM }, async (postgres) => {
      expect(await queryAt(postgres.url, BUILD)).toMatchObject([{ is_npm: true }]);
      expect(await queryAt(postgres.url, "SELECT count(*) FROM incidents")).toEqual([{ count: "2" }]);
      expect(postgres.warnings).toEqual([]);
    });
  });

  it("can change back and forth under a user's long values and ICU index", async () => {
    const own = newHome("both");
    const named = { DROPOFF_POSTGRES_BIN: installed };
    // Unicode 13 added this emoji, so npm's ICU sorts it last, and a newer one before the letters.
    const add = `INSERT INTO notes SELECT sign || n, repeat(md5(n::text), 9000)
      FROM generate_series(1, 20) n, unnest(ARRAY['a', U&'\\+01F972', 'z']) sign`;
    const check = async (postgres, rows) => {
      expect(postgres.warnings).toEqual([]);
      await queryAt(postgres.url, "SELECT bt_index_check('notes_title_idx', true)");
      const whole = "SELECT count(*) FROM notes WHERE body = repeat(md5(substr(title, 2)), 9000)";
      expect(await queryAt(postgres.url, whole)).toEqual([{ count: rows }]);
    };
    await withPostgres(own, NPM, async (postgres) => {
      await queryAt(
        postgres.url,
        'CREATE EXTENSION amcheck; CREATE TABLE notes (title text COLLATE "en-x-icu", body text)',
      );
      await queryAt(postgres.url, `CREATE INDEX ON notes (title); ${add}`);
    });
    const configuration = join(own.path, "postgres/data/postgresql.conf");
    await withPostgres(own, named, async (postgres) => {
      expect(await queryAt(postgres.url, BUILD)).toEqual([{ folder: installed, is_npm: false }]);
      await check(postgres, "60");
      // As a package's own defaults might.
      const before = readFileSync(configuration);
      appendFileSync(configuration, "default_toast_compression = lz4\n");
      await queryAt(postgres.url, "SELECT pg_reload_conf()");
      await queryAt(postgres.url, add);
      writeFileSync(configuration, before);
      await queryAt(postgres.url, "CREATE TABLE packed (body text COMPRESSION lz4)");
    });
    await withPostgres(own, NPM, async (postgres) => {
      expect(postgres.warnings.splice(0)).toEqual([
        expect.stringMatching(/npm's build, has no lz4.* packed\.body/),
      ]);
      await check(postgres, "120");
    });
  });

  it("is npm's when the installed one does not start", async () => {
    const template = join(installed, "../share/postgres.bki");
    renameSync(template, `${template}.aside`);
    onTestFinished(() => renameSync(`${template}.aside`, template));
    const own = newHome("broken");
    const named = withPostgres(own, { DROPOFF_POSTGRES_BIN: installed }, async () => {});
    await expect(named).rejects.toThrow(/did not start: .*(postgres\.bki|corrupted installation)/);
    await withPostgres(own, { PATH: installed }, async (postgres) => {
      expect(await queryAt(postgres.url, BUILD)).toMatchObject([{ is_npm: true }]);
      expect(postgres.warnings).toEqual([expect.stringContaining(`from ${installed}, did not start`)]);
    });
  });

  it.each([
    ["CONDA_PREFIX", "bin"],
    ["HOMEBREW_PREFIX", "opt/postgresql@15/bin"],
    ["PROGRAMFILES", "PostgreSQL/15/bin"],
  ])("is looked for under %s", (name, path) => {
    expect(usualFolders("15", { [name]: "/root", PATH: "bin:." })).toContain(join("/root", path));
  });

  it("is of the home's own major version", async () => {
    const own = newHome("older");
    const version = join(own.path, "postgres/data/PG_VERSION");
    mkdirSync(dirname(version), { recursive: true });
    writeFileSync(version, "15\n");
    expect(await firstBuild(own, { PATH: `${installed}:${older}` })).toMatchObject({ folder: older });
    writeFileSync(version, "99\n");
    await expect(firstBuild(own, { PATH: installed })).rejects.toThrow(
      "needs PostgreSQL 99, and npm's build is 17",
    );
  });

  it.each([
    ["no folder", join(folder, "nowhere"), "there is no such folder"],
    ["clients alone", clients, "it holds no server (it lacks postgres)"],
    ["another major version", older, "and this home needs 17"],
  ])("is refused if the setting names %s, and passed over on the PATH", async (_, path, cause) => {
    const error = await startPostgres(newHome("wrong"), { DROPOFF_POSTGRES_BIN: path }).catch(
      (thrown) => thrown,
    );
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(cause);
    expect(await firstBuild(newHome("wrong"), { PATH: `${path}:${installed}` })).toMatchObject({
      folder: installed,
    });
  });

  it("is named from the command's own folder, and a wrong one exits 2", async () => {
    const env = { DROPOFF_POSTGRES_BIN: relative(dirname(home.path), older) };
    const { status, stderr } = await home.dropoff(["sql", "SELECT 1"], { env });
    expect(stderr).toContain(`DROPOFF_POSTGRES_BIN names ${older}, but it is PostgreSQL 15.`);
    expect(status).toBe(2);
  });

  it("is not one that its account cannot run", async () => {
    // Root still finds the program. Anyone else is the account, and is shut out of the program itself.
    const shut = account ? dirname(installed) : join(installed, "postgres");
    chmodSync(shut, 0o600);
    onTestFinished(() => chmodSync(shut, 0o755));
    const own = newHome("private");
    await expect(startPostgres(own, { DROPOFF_POSTGRES_BIN: installed })).rejects.toThrow(
      /does not run.*EACCES/,
    );
    expect((await firstBuild(own, { PATH: installed })).folder).not.toBe(installed);
  });

  it("is a copy of npm's, if that was installed privately and without its script", async () => {
    const copy = join(folder, "package");
    execFileSync("cp", ["-a", installedPackage(), copy]);
    execFileSync("find", [copy, "-type", "l", "-delete"]);
    execFileSync("chmod", ["-R", "go-rwx", copy]);
    writeFileSync(join(copy, "package.json"), JSON.stringify({ version: `test-${process.pid}` }));
    const build = await npmBuild(copy);
    onTestFinished(() => rmSync(dirname(build.folder), { recursive: true }));
    expect(build).toMatchObject({ version: "17.10", folder: expect.stringContaining(`test-${process.pid}`) });
  });
});
