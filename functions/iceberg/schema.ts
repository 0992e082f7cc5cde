export type FieldType =
  | "boolean"
  | "int"
  | "long"
  | "double"
  | `decimal(38, ${number})`
  | "date"
  | "timestamp"
  | "timestamptz"
  | "string";

export interface TableColumn {
  name: string;
  type: FieldType;
}

export interface Field extends TableColumn {
  id: number;
  required: boolean;
}

export interface Schema {
  type: "struct";
  "schema-id": number;
  fields: Field[];
}

/**
 * The fields that a table needs to hold `columns`, in their order. A known column keeps its id, which is what
 * data files go by, and a new one gets an id above `lastId`. No field is ever dropped: it may hold data.
 */
export function evolveFields(known: Field[], lastId: number, columns: TableColumn[]): Field[] {
  let id = lastId;
  const wanted = columns.map(({ name, type }) => {
    const field = known.find((candidate) => candidate.name === name);
    if (field && field.type !== type) {
      throw new Error(
        `The table's column ${name} is ${field.type} and cannot become ${type}. Declare it under a new name.`,
      );
    }
    return field ?? { id: ++id, name, required: false, type };
  });
  if (id === lastId) return known;
  return [...wanted, ...known.filter((field) => !wanted.includes(field))];
}
