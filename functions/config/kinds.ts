import { z } from "zod";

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

/** `YYYY-MM`. A day after it is allowed and ignored. */
export const month = z
  .string()
  .regex(/^\d{4}-(0[1-9]|1[0-2])(-\d\d)?$/, "expected a month, such as 2025-01")
  .transform((text) => text.slice(0, 7));
