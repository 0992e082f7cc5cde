/** Of all that lies under `schemas/`. */
export const SCHEMA_FORMAT = 1;

/** Undefined if it is damaged. */
export function parseStored<Value>(key: string, body: Buffer): Partial<Value> | undefined {
  let stored: (Partial<Value> & { format: number }) | null;
  try {
    stored = JSON.parse(body.toString());
  } catch {
    return undefined;
  }
  if (stored && stored.format > SCHEMA_FORMAT)
    throw new Error(`${key} was written by a newer dropoff. Upgrade this one.`);
  return stored ?? undefined;
}
