import { spawnSync } from "node:child_process";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { describeWith, ROOT } from "../support/needs.ts";
import { sstPlatform, withProject } from "./support/project.ts";

const typeCheck = (root) =>
  spawnSync(join(ROOT, "node_modules/.bin/tsc"), ["--project", "infra"], { cwd: root, encoding: "utf8" });

describeWith([sstPlatform], "against SST's real types", () => {
  it("the config is well typed", async () => {
    expect(await withProject(typeCheck)).toMatchObject({ stdout: "", status: 0 });
  });

  it("a misspelt argument would be caught", async () => {
    const { stdout } = await withProject((root) => {
      appendFileSync(join(root, "infra/index.ts"), 'new sst.aws.Queue("Q", { visibility: "1 second" });');
      appendFileSync(join(root, "infra/index.ts"), 'new aws.sns.Topic("T", { title: "alarms" });');
      return typeCheck(root);
    });
    expect(stdout).toMatch(/'visibility' does not exist.*'title' does not exist/s);
  });
});
