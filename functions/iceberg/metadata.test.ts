import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { toLong } from "./avro.ts";
import { currentSchema, newMetadata, parseMetadata, serializeMetadata, withColumns } from "./metadata.ts";

const fare = { name: "fare", type: "double" };
const month = { name: "source_month", type: "date" };
const table = newMetadata("s3://bucket/table", [fare, month]);
const idsByName = (metadata) => currentSchema(metadata).fields.map(({ name, id }) => [name, id]);

describe("table metadata", () => {
  it("keeps any snapshot id exact", () => {
    fc.assert(
      fc.property(fc.bigInt(0n, 2n ** 63n - 1n).map(toLong), (id) => {
        const text = serializeMetadata({
          ...table,
          snapshots: [{ "snapshot-id": id }],
          "current-snapshot-id": id,
        });
        expect(text).toContain(`"current-snapshot-id":${id}`);
        expect(parseMetadata(text)["current-snapshot-id"]).toBe(id);
      }),
    );
  });

  it("gives a new column its declared place and a new id", () => {
    const evolved = withColumns(table, [fare, { name: "tip", type: "double" }, month]);
    expect(idsByName(evolved).join(" ")).toBe("fare,1 tip,3 source_month,2");
    expect(evolved.schemas[0]).toEqual(table.schemas[0]);
  });

  it("keeps a column that is no longer declared", () => {
    expect(withColumns(table, [month])).toBeUndefined();
    const evolved = withColumns(table, [{ name: "tip", type: "double" }, month]);
    expect(idsByName(evolved).join(" ")).toBe("tip,3 source_month,2 fare,1");
  });

  it("refuses to change a column's type", () => {
    expect(() => withColumns(table, [{ name: "fare", type: "string" }])).toThrow(/fare is double.*new name/);
  });

  it("refuses another format version", () => {
    expect(() => parseMetadata(serializeMetadata({ ...table, "format-version": 3 }))).toThrow(/version 3/);
  });
});
