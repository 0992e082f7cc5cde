import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "../../support/needs.ts";

/** How SST calls esbuild. Its banner gives CommonJS dependencies what they expect of a module. */
export const AS_SST = {
  bundle: true,
  platform: "node",
  format: "esm",
  mainFields: ["module", "main"],
  logLevel: "silent",
  banner: {
    js: `const require = process.getBuiltinModule("module").createRequire(import.meta.url);
         const __filename = import.meta.filename, __dirname = import.meta.dirname;`,
  },
};

/** Builds into `folder` what SST would zip, given its own request to build a function. */
export async function bundleFunction({ handler, properties }, folder) {
  const installed = properties.install ?? {};
  const { warnings } = await build({
    ...AS_SST,
    entryPoints: [join(ROOT, handler.replace(/\.handler$/, ".ts"))],
    outfile: join(folder, "bundle.mjs"),
    keepNames: true,
    external: ["sharp", "pg-native", ...Object.keys(installed)],
  });
  for (const [name, version] of Object.entries(installed)) install(name, folder, version);
  const files = readdirSync(folder, { recursive: true }).map((file) => statSync(join(folder, file)));
  return { warnings, bytes: files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0) };
}

/** Leaves out optional dependencies, as npm on a Mac does with those for Linux. */
function install(name, folder, version) {
  const source = join(ROOT, "node_modules", name);
  const manifest = JSON.parse(readFileSync(join(source, "package.json"), "utf8"));
  if (version && version !== manifest.version) {
    throw new Error(`${name} ${version} would be deployed, but ${manifest.version} is tested.`);
  }
  cpSync(source, join(folder, "node_modules", name), { recursive: true });
  for (const dependency of Object.keys(manifest.dependencies ?? {})) install(dependency, folder);
}
