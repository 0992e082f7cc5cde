import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import { useFolder } from "../../tests/support/services.ts";
import { findFiles } from "./paths.ts";

describe("a path that no shell has expanded", () => {
  const folder = useFolder();
  beforeAll(() => {
    for (const name of ["a.parquet", "b.parquet", "c.csv", "export [2]/d.csv", "2025/e.csv"]) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), "");
    }
  });
  afterEach(() => vi.unstubAllEnvs());

  it.each([
    ["*.parquet", ["a.parquet", "b.parquet"]],
    ["?.csv", ["c.csv"]],
    ["20*/*.csv", ["2025/e.csv"]],
    ["export [2]/*.csv", ["export [2]/d.csv"]],
  ])("finds %s, from the root, the working folder and ~", (pattern, names) => {
    for (const name of ["HOME", "USERPROFILE"]) vi.stubEnv(name, folder);
    const near = relative(".", folder);
    const under = (root) => names.map((name) => join(root, name));
    expect(findFiles([join(folder, pattern)])).toEqual(under(folder));
    expect(findFiles([join(near, pattern)])).toEqual(under(near));
    expect(findFiles([join("~", pattern)])).toEqual(under(folder));
  });

  it("is named if it matches nothing", () => {
    expect(() => findFiles([join(folder, "none/*.zip")])).toThrow(/no file .*none.\*\.zip/);
  });
});
