import { join } from "node:path";
import { expect, it } from "vitest";
import { useFolder } from "../../../tests/support/services.ts";
import { queryRows, withDuck } from "../../duckdb/session.ts";
import { openParquet } from "./table.ts";

const folder = useFolder();

it("reads a file whose pages do not fit in the usual memory", async () => {
  const path = join(folder, "source.parquet");
  const texts = "SELECT repeat('x', 1000) || i AS text FROM range(40000) AS numbers(i)";
  await withDuck(folder, (duck) => duck.run(`COPY (${texts}) TO '${path}'`));
  const work = async (duck) => {
    await expect(duck.run(`SELECT text[1001:] FROM '${path}'`)).rejects.toThrow("Out of Memory");
    const { query } = await (await openParquet(duck, path, folder)).read();
    return queryRows(duck, `SELECT max(field_0[1001:]::INTEGER) AS last FROM (${query})`);
  };
  expect(await withDuck(folder, work, { memory_limit: "32MiB", threads: "2" })).toEqual([{ last: 39_999 }]);
});
