import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeAvro, encodeAvro, toLong } from "./avro.ts";

const schema = {
  type: "record",
  name: "row",
  fields: [
    { name: "id", type: ["null", "long"], "field-id": 7 },
    { name: "text", type: "string", "field-id": 8 },
  ],
};
const id = fc.option(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(toLong));
const rows = fc.array(fc.record({ id, text: fc.string({ unit: "grapheme" }) }));

describe("an Avro file", () => {
  it("gives back what was written, 64-bit integers exactly", () => {
    fc.assert(
      fc.property(rows, (written) => {
        expect(decodeAvro(encodeAvro(schema, written, {}), schema)).toEqual(written);
      }),
    );
  });

  it("is read by field id, whatever names its writer gave", () => {
    const [id, text] = schema.fields;
    const write = (...fields) => encodeAvro({ ...schema, fields }, [{ id: "one", text: 1 }], {});
    const swapped = write({ ...text, name: "id" }, { ...id, name: "text" });
    expect(decodeAvro(swapped, schema)).toEqual([{ id: 1, text: "one" }]);
    expect(() => decodeAvro(write({ ...id, name: "text" }), schema)).toThrow("lacks the field text");
  });

  it("keeps the field ids in its schema", () => {
    expect(encodeAvro(schema, [], {}).toString()).toContain('"field-id":7');
  });

  it("is refused if it is cut off inside its header or a block", () => {
    const whole = encodeAvro(schema, [{ id: 1, text: "one" }], {});
    const header = encodeAvro(schema, [], {}).length;
    for (let length = 0; length < whole.length; length++) {
      if (length !== header) expect(() => decodeAvro(whole.subarray(0, length), schema)).toThrow();
    }
  });
});
