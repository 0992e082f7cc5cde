import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { millisecondsOf } from "./duration.ts";

describe("a duration", () => {
  it("is its number times its unit, with or without a space", () => {
    const unit = fc.constantFrom(["", 1000], ["s", 1000], ["Seconds", 1000], ["ms", 1], ["minute", 60_000]);
    fc.assert(
      fc.property(fc.nat(1000), fc.constantFrom("", " "), unit, (amount, space, [name, ms]) => {
        expect(millisecondsOf(`${amount}${space}${name}`)).toBe(amount * ms);
      }),
    );
  });

  it.each(["", "soon", "-1", "5 parsecs", "1 minute 5 seconds"])("is not %j", (text) => {
    expect(millisecondsOf(text)).toBeNaN();
  });
});
