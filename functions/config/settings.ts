import { z } from "zod";
import { UsageError } from "../errors.ts";

/** Reads and checks some variables of the environment. An empty one counts as unset. */
export interface SettingsReader<Shape extends z.ZodRawShape> {
  (env?: NodeJS.ProcessEnv): z.output<z.ZodObject<Shape>>;
  shape: Shape;
}

export function defineSettings<Shape extends z.ZodRawShape>(shape: Shape): SettingsReader<Shape> {
  const schema = z.object(shape);
  const names = Object.keys(shape);
  /** Every request asks for the settings, which seldom change. */
  let last: { given: unknown[]; data: z.output<typeof schema> } | undefined;
  const read = (env: NodeJS.ProcessEnv = process.env): z.output<typeof schema> => {
    const given = names.map((name) => env[name] || undefined);
    if (last?.given.every((value, at) => value === given[at])) return { ...last.data };
    const result = schema.safeParse(Object.fromEntries(names.map((name, at) => [name, given[at]])));
    if (result.success) {
      last = { given, data: result.data };
      return { ...result.data };
    }
    // The value is left out, because it may be a secret.
    const faults = result.error.issues.map((issue) => `${String(issue.path[0])}: ${issue.message}`);
    throw new UsageError(`Wrong setting. ${faults.join("; ")}`);
  };
  return Object.assign(read, { shape });
}
