/** A file of the table is missing, or its bytes are wrong. A rebuild mends that. */
export class Lost extends Error {
  constructor(key: string) {
    super(
      `The table has lost ${key}: it is missing or damaged. ` +
        "`dropoff retry --all` rebuilds the table from what is left and from the dropped files.",
    );
  }
}

/** For `catch`, where a lost file is an answer. */
export function unlessLost(error: unknown): undefined {
  if (!(error instanceof Lost)) throw error;
  return undefined;
}

/** A sound file in a form that dropoff does not read. A rebuild leaves such a table alone. */
export class Unsupported extends Error {}

/** What `parse` makes of the file `key`, or undefined if that is damaged. */
export function unlessDamaged<Value>(key: string, parse: () => Value): Value | undefined {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof Unsupported)) return undefined;
    throw new Unsupported(`dropoff does not read ${key}: ${error.message}. ${UNDO}`);
  }
}

export const UNDO = "Roll that commit back, or delete the table's folder and run `dropoff retry --all`.";
