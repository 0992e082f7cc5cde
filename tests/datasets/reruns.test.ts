import { describe, expect, it } from "vitest";
import { useHome } from "../support/home.ts";
import { both } from "./support.ts";

describe("a file that is read again", () => {
  const home = useHome();
  function declare(code, note = "text") {
    const columns = { id: "integer", day: "date", code, note };
    const source = `export default ${JSON.stringify({ datasets: { visits: { columns } } })}`;
    home.settings.DROPOFF_CONFIG = home.file("dropoff.config.ts", source);
  }
  const run = (name, rows, env) =>
    home.dropoff(["run", home.file(name, `id,day,code,note\n${rows}\n`), "--into", "visits"], { env });

  it("keeps the order of day and month that it was dropped with", async () => {
    declare("text");
    await run("us.csv", "1,01/12/2024,2A,late\n2,02/01/2024,07,ill", { DROPOFF_DATE_ORDER: "month-first" });
    await home.up();
    expect((await home.dropoff(["retry", "--all"])).status).toBe(0);
    expect(await both("SELECT day::text FROM visits ORDER BY id")).toEqual([["2024-01-12"], ["2024-02-01"]]);
  });

  it("fails under a type that none of its rows fits, and the old table stays", async () => {
    declare("text", "integer");
    const { status, stdout } = await home.dropoff(["retry", "--outdated"]);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/No row can be read \(row 1: note/)]);
    expect(await both("SELECT note FROM visits ORDER BY id")).toEqual([["late"], ["ill"]]);
  });

  it("is named by the command whose file sets off a rebuild that costs it rows", async () => {
    declare("integer");
    const { status, stderr } = await run("next.csv", "3,2024-03-01,8,");
    expect([status, stderr]).toEqual([0, expect.stringMatching(/1 of their rows .*: data\/visits\/us.csv/)]);
    expect(await both("SELECT code FROM visits ORDER BY id")).toEqual([[7], [8]]);
    expect((await run("last.csv", "4,2024-03-02,9,")).stderr).not.toContain("us.csv");
  });
});
