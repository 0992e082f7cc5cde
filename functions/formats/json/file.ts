import type { Bytes } from "../bytes.ts";
import { type CellFile, type CellRow, KIND, type Kind, type ReadOptions, rowCounter } from "../cells.ts";
import { headText, textReader } from "../decode.ts";
import { findKeys } from "./keys.ts";
import { type JsonRecord, jsonRecords, layoutOf } from "./records.ts";

/** Undefined unless the text is JSON. It is read through once here, because any record may bring a new key. */
export async function openJson(bytes: Bytes, options: ReadOptions): Promise<CellFile | undefined> {
  const warnings = new Set<string>();
  const text = textReader(bytes, warnings);
  const layout = layoutOf(await headText(text()));
  if (!layout) return undefined;
  const scan = (): Promise<Map<string, number>> =>
    findKeys(jsonRecords(text(), layout), layout === "lines", options);
  const warned = warnings.size;
  const found = await scan();
  // Windows-1252 that shows late changes how the keys before it are read.
  const columns = warnings.size > warned ? await scan() : found;
  const keys = [...columns.keys()];
  const header: CellRow = { fields: keys, kinds: keys.map(() => KIND.text), line: 0 };
  return {
    head: [header],
    warnings,
    async *records({ fromLine }) {
      const count = rowCounter(options, keys.length);
      if (fromLine === header.line) yield header;
      for await (const batch of jsonRecords(text(), layout)) {
        for (const record of batch) {
          const row = rowOf(record, columns);
          count(row);
          yield row;
        }
      }
    },
  };
}

function rowOf({ line, text, members, malformed }: JsonRecord, columns: Map<string, number>): CellRow {
  const rejected = (why: string): CellRow => ({
    line,
    fields: [text.trim()],
    kinds: [KIND.text],
    malformed: why,
  });
  if (malformed) return rejected(malformed);
  const fields = Array<string>(columns.size).fill("");
  const kinds = Array<Kind>(columns.size).fill(KIND.text);
  const given = Array<boolean>(columns.size).fill(false);
  let literals: CellRow["literals"];
  for (const member of members) {
    const at = columns.get(member.key) as number;
    if (given[at] && fields[at] !== member.text) return rejected("has a key twice, with different values");
    given[at] = true;
    fields[at] = member.text;
    kinds[at] = member.kind;
    if (member.literal) {
      literals ??= {};
      literals[at] = member.literal;
    }
  }
  return { line, fields, kinds, literals };
}
