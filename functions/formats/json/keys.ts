import { BadFile } from "../../errors.ts";
import { type ReadOptions, rowCounter } from "../cells.ts";
import { MOST_COLUMNS, MOST_RECORD_CHARACTERS } from "../limits.ts";
import { listed } from "../remarks.ts";
import { EmptyFile } from "../source.ts";
import { type JsonRecord, LIST_OF_RECORDS } from "./records.ts";

/**
 * The column of each key of any record, in the order in which they first appear. `mayBeDocument` means that the
 * records are in no array, so that a single one may really be the whole table.
 */
export async function findKeys(
  batches: AsyncIterable<JsonRecord[]>,
  mayBeDocument: boolean,
  options: ReadOptions,
): Promise<Map<string, number>> {
  const columns = new Map<string, number>();
  const count = rowCounter(options, 0);
  let characters = 0;
  let first: JsonRecord | undefined;
  let isAlone = true;
  for await (const batch of batches) {
    for (const record of batch) {
      const { line, members, malformed, text } = record;
      count({ fields: [], kinds: [], line, malformed });
      if (first) isAlone = false;
      // The lines of such a list are not indented, and so were split apart.
      else if (malformed && /:\s*\[$/.test(text)) throw notRecords("its rows lie within an object");
      first ??= record;
      for (const { key } of members) {
        if (columns.has(key)) continue;
        // A copy, since a slice would keep all the text around it in memory.
        columns.set(structuredClone(key), columns.size);
        characters += key.length;
        if (columns.size > MOST_COLUMNS) throw tooManyKeys(line, `${MOST_COLUMNS} columns`);
        if (characters > MOST_RECORD_CHARACTERS)
          throw tooManyKeys(line, `${MOST_RECORD_CHARACTERS} characters`);
      }
    }
  }
  if (!first) throw new EmptyFile();
  if (![...columns.keys()].some((key) => key.trim())) {
    throw notRecords(
      `line ${first.line} ${first.malformed ?? "has no keys"}, and nothing after it is a record`,
    );
  }
  if (mayBeDocument && isAlone) refuseDocument(first, options);
  return columns;
}

function refuseDocument({ members }: JsonRecord, { isHeader }: ReadOptions): void {
  if (isHeader?.(members.map(({ key }) => key))) return;
  const lists = members.filter(({ isNested, text }) => isNested && /^\[[[{]/.test(text));
  if (lists.length > 0) {
    throw notRecords(`it is one object, with a list under ${listed(lists.map(({ key }) => key))}`);
  }
  if (members.length > 1 && members.every(({ isNested }) => isNested)) {
    throw notRecords(
      "it is one object that holds a whole column or row under each key, as pandas writes by default",
    );
  }
}

function notRecords(cause: string): BadFile {
  return new BadFile(`The JSON is no list of records: ${cause}. ${LIST_OF_RECORDS}`);
}

function tooManyKeys(line: number, limit: string): BadFile {
  return new BadFile(
    `By line ${line}, the JSON's keys are over the limit of ${limit}. Is each a row? ${LIST_OF_RECORDS}`,
  );
}
