/** What can be learned of a process that is not this one's child. */
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";

export function isRunning(pid: number): boolean {
  // A process that has ended still takes signals until it is reaped, which in a container may be never.
  return process.platform === "linux" ? commandLine(pid) !== "" : exists(pid);
}

/** Empty if there is no such process. */
export function commandLine(pid: number, platform: string = process.platform): string {
  if (!exists(pid)) return "";
  if (platform === "linux") return fromProc(pid);
  const query = `(Get-CimInstance Win32_Process -Filter 'ProcessId=${pid}').CommandLine`;
  const [program, args] =
    platform === "win32"
      ? ["powershell", ["-NoProfile", "-NonInteractive", "-Command", `[Console]::Write(${query})`]]
      : ["ps", ["-ww", "-o", "command=", "-p", String(pid)]];
  return spawnSync(program, args, { encoding: "utf8", windowsHide: true }).stdout ?? "";
}

function exists(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** A slim container has no `ps`. */
function fromProc(pid: number): string {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, "utf8");
  } catch {
    return "";
  }
}
