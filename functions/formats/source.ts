import type { Column } from "../config/declaration.ts";
import { BadFile } from "../errors.ts";
import type { ScalarType } from "./types.ts";
import { IS_USUAL, type UsualRequest, type UsualRows } from "./usual.ts";

/** It holds nothing, not even a header, as some parts of a Spark folder do. */
export class EmptyFile extends BadFile {
  constructor() {
    super("The file is empty. Export it again.");
  }
}

/** A column as the file has it. */
export interface SourceColumn {
  name: string;
  /** DuckDB's name for its type. */
  type: string;
  /** What it is called in the table's query. Never the file's own name, which may be anything. */
  id: string;
  /** The file itself gives it that type, as Parquet does. */
  isTyped?: boolean;
  /** Its one value comes from outside the file, such as from a folder's name. */
  isConstant?: boolean;
  /** Why its values cannot be read at all. They are null in the table's query, and a cast of it fails the file. */
  fault?: string;
  /** What its values have lost in being read. */
  loss?: string;
  /** In a workbook or JSON, the column is text although some of its cells are numbers. */
  cells?: {
    /** SQL over the table's query for each cell's `KIND`. */
    kind: string;
    /** SQL for a string as JSON writes it, where its kind is `escaped`. */
    literal: string;
    /** As dates, its numbers count days from 1904. */
    isFrom1904?: boolean;
  };
}

/** What a column of the file is to be read as. */
export interface Cast extends Pick<Column, "nulls" | "dateOrder" | "decimalMark" | "hex"> {
  source: SourceColumn;
  /** What it is called in a user's table. */
  name?: string;
  type: ScalarType;
  /** The digits that a decimal keeps after its point, from 0 to 38. */
  scale?: number;
  /** Text that stands for a number, in upper case. */
  codes?: Record<string, number>;
  /** Its type was inferred, with this decimal mark. It keeps infinities and a workbook's errors, which a declared one rejects. */
  inferredMark?: "." | ",";
}

/** A file of which only the header or footer has been read, so that a wrong one is refused quickly. */
export interface SourceFile {
  columns: SourceColumn[];
  /** Its table may turn out to have a `wider` one. */
  mayWiden?: boolean;
  /** A column of `dates` helps to tell the rows of a CSV file from the lines of a cell. */
  read(dates?: SourceColumn, request?: UsualRequest): Promise<SourceTable>;
}

/** A file of any format, as DuckDB can scan it. */
export interface SourceTable {
  /** Gives each column under its id, then `source_row`, `source_line` and `malformed` (why, or null). It may have more. */
  query: string;
  rows: number;
  warnings: string[];
  /** The large temporary file that the query reads, unless the file is Parquet. */
  csvCopy?: string;
  /** Of CSV. */
  separator?: string;
  /** If they were asked for, and it has any. */
  usual?: UsualRows;
  /** Rows have cells past the header's last name. This is the file with a column for each, to be read instead. */
  wider?: SourceFile;
}

export function onlyUsual(query: string): string {
  return `FROM (${query}) WHERE ${IS_USUAL}`;
}

/** SQL for the rows that are not usual, which in most tables is all. */
export function withoutUsual({ query, usual }: SourceTable): string {
  return usual ? `FROM (${query}) WHERE NOT ${IS_USUAL}` : query;
}

export function columnId(position: number): string {
  return `field_${position}`;
}
