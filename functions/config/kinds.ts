import { z } from "zod";
import { DAY_MS } from "../units.ts";
import { millisecondsOf } from "./duration.ts";

/** A comma-separated list. */
export function list<Item extends z.ZodType<unknown, string>>(
  item: Item,
): z.ZodType<z.output<Item>[], string> {
  return z
    .string()
    .transform((text) => text.split(",").flatMap((part) => part.trim() || []))
    .pipe(z.array(item as z.ZodType<z.output<Item>, string>));
}

export function json<Value>(shape: z.ZodType<Value>): z.ZodType<Value, string> {
  return z
    .string()
    .transform((text, context): unknown => {
      try {
        return JSON.parse(text);
      } catch {
        context.addIssue("expected JSON");
        return z.NEVER;
      }
    })
    .pipe(shape);
}

/** In milliseconds. It must name its unit, since 5 could be minutes or seconds. */
export const wholeSeconds = z
  .string()
  .transform((text) => (/[a-z]/i.test(text) ? millisecondsOf(text) : Number.NaN))
  .refine(
    (ms) => ms % 1000 === 0 && ms <= DAY_MS,
    'expected whole seconds up to a day, with a unit, such as "5 minutes"',
  );

/** `YYYY-MM`. A day after it is allowed and ignored. */
export const month = z
  .string()
  .regex(/^\d{4}-(0[1-9]|1[0-2])(-\d\d)?$/, "expected a month, such as 2025-01")
  .transform((text) => text.slice(0, 7));
