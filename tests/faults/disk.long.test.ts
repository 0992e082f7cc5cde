import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { useHome } from "../support/home.ts";
import { describeWith } from "../support/needs.ts";
import { monthFile } from "../support/trips.ts";
import { calmOutcome, outcome, worldFiles } from "./world.ts";

const MIB = 1024 * 1024;
const root = () =>
  !(process.platform === "linux" && process.getuid() === 0) && "mounting a small disk takes root on Linux";

describeWith([root], "on a disk that fills up", () => {
  const [calmHome, home] = [useHome(), useHome()];

  it("fails with that cause, and completes once there is room", async () => {
    const files = [
      ...(await worldFiles(home, 1)),
      await monthFile(home.file("yellow_tripdata_2025-01.parquet"), 300_000),
    ];
    const calm = await calmOutcome(calmHome, files);
    mkdirSync(home.path);
    execFileSync("mount", ["-t", "tmpfs", "-o", "size=400m", "tmpfs", home.path]);
    onTestFinished(() => void execFileSync("umount", ["--lazy", home.path]));
    await home.dropoff(["run", ...(await worldFiles(home, 2))]);

    const ballast = join(home.path, "ballast");
    const leave = (bytes) => {
      rmSync(ballast, { force: true });
      const { bavail, bsize } = statfsSync(home.path);
      writeFileSync(ballast, Buffer.alloc(bavail * bsize - bytes));
    };
    const up = await home.up();
    // Too little for the upload, then for the steps' scratch files, then for PostgreSQL.
    for (const room of [0, 12 * MIB, 35 * MIB]) {
      leave(room);
      const { status, stderr } = await home.dropoff(["run", ...files]);
      expect({ room, status, stderr }).toEqual({
        room,
        status: 1,
        stderr: expect.stringMatching(/no space left|disk is full/i),
      });
    }
    rmSync(ballast);
    const { status, stderr } = await home.dropoff(["retry"]);
    expect(status, stderr).toBe(0);
    expect(await outcome(home)).toEqual(calm);
    await up.stop();
  });
});
