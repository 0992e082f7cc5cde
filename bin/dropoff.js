#!/usr/bin/env node
import { existsSync } from "node:fs";
import module from "node:module";
import { fileURLToPath } from "node:url";
import { becomeProgram, isNewEnough, suitableNode } from "./node.js";

if (isNewEnough) {
  // Passed on, because a run starts half a dozen processes that load the same modules.
  const { directory } = module.enableCompileCache();
  if (directory) process.env.NODE_COMPILE_CACHE ??= directory;
  // A checkout runs its source. An installed package has been built: Node strips no types in node_modules.
  const source = new URL("../cli/main.ts", import.meta.url);
  await import((existsSync(source) ? source : new URL("../dist/cli/main.js", import.meta.url)).href);
} else {
  becomeProgram(suitableNode(), [fileURLToPath(import.meta.url), ...process.argv.slice(2)]);
}
