import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { CACHE, ROOT } from "./needs.ts";

const npmBin = (major) => join(CACHE, "npm", String(major), "bin");

export const npms = () =>
  !existsSync(npmBin(12)) && "npm 11 and 12 are not installed (.ci/setup/npm.sh does that)";

/** A user's shell, with nothing of this checkout. npm 11 runs on the machine's own Node, which in CI is 20. */
export function shellWith(npm) {
  const own =
    /^(npm_(?!config_(registry|cache|userconfig|https_proxy|noproxy))|INIT_CWD|NODE_(PATH|OPTIONS))/;
  const machine = process.env.PATH.split(delimiter).filter((path) => !path.includes("node_modules"));
  // npm 12 needs a newer one.
  const node = npm === 12 ? [dirname(process.execPath)] : [];
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !own.test(name))),
    PATH: [npmBin(npm), ...node, ...machine].join(delimiter),
    // Not prefer-offline: with no lock file, a stale list of versions may lack what a fresh one asks for.
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
  };
  const run = async (cwd, program, ...args) =>
    (await promisify(execFile)(program, args, { cwd, env })).stdout;
  return { env, run };
}

/** The working tree as a fresh clone, so that changes are tested before they are committed. */
export async function cloneInto(clone) {
  const { run } = shellWith(11);
  const listed = await run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of listed.split("\0").filter((name) => name && existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(clone, file));
  const git = (...args) =>
    run(clone, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", ...args);
  await git("init", "--quiet");
  await git("add", "--all");
  await git("commit", "--quiet", "--no-gpg-sign", "-m", "Test");
  return clone;
}

/** Packs a clone in `folder`, so that the checkout's own `dist/` is left alone. */
export async function packIn(folder) {
  const clone = await cloneInto(join(folder, "clone"));
  symlinkSync(join(ROOT, "node_modules"), join(clone, "node_modules"));
  const [{ filename, files }] = JSON.parse(await shellWith(11).run(clone, "npm", "pack", "--json"));
  return { clone, tarball: join(clone, filename), paths: files.map(({ path }) => path) };
}

/** Makes `project`, as a user would in an empty folder. */
export async function installInto(project, npm, ...args) {
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{"type": "module"}');
  await shellWith(npm).run(project, "npm", "install", ...args);
}
