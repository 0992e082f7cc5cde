import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { useFolder } from "../../../tests/support/services.ts";
import { BadFile } from "../../errors.ts";
import { MOST_LINES } from "./limits.ts";
import { readIncidents } from "./read.ts";

const HEADER = "Id,titre,description,service,date\n";
const folder = useFolder();

/** `rows` has a kept row as `id|title|description|service|day`, and a rejected one as `line: reasons`. */
async function read(content, order = "day-first") {
  const path = join(folder, "source");
  writeFileSync(path, content);
  let rows = [];
  const counts = await readIncidents(path, order, () => {
    rows = [];
    return {
      keep: ({ id, title, description, service, date }) =>
        rows.push([id, title, description, service, date.day.toISOString().slice(0, 10)].join("|")),
      reject: ({ reasons }, _, { line }) => rows.push(`${line}: ${reasons}`),
      close() {},
    };
  });
  return { ...counts, rows };
}

describe("the table", () => {
  it("is the same whatever its encoding, separator, line ends, title and column order", async () => {
    const text = fc.string({ unit: fc.constantFrom(...'aé€’ ,;\t"\n') }).map((middle) => `x${middle}x`);
    const saved = fc.record({
      table: fc.array(fc.tuple(fc.nat().map(String), text, text, text, fc.constant("2024-02-29"))),
      order: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 5 }),
      separator: fc.constantFrom(",", ";", "\t", ", "),
      end: fc.constantFrom("\n", "\r\n", "\r"),
      encoding: fc.constantFrom("utf-8", "utf-16le", "utf-16be", "windows-1252"),
      title: fc.constantFrom("", "Registre, 2024\n\n"),
    });
    await fc.assert(
      fc.asyncProperty(saved, async ({ table, order, separator, end, encoding, title }) => {
        const lines = [["ID", "Title", "Description", "Department", "Date"], ...table].map((row) =>
          order.map((index) => `"${row[index].replaceAll('"', '""')}"`).join(separator),
        );
        const bytes = iconv.encode((title + lines.join("\n")).replaceAll("\n", end), encoding);
        expect((await read(bytes)).rows).toEqual(table.map((row) => row.join("|")));
      }),
    );
  });

  it("accounts for every row of any jumble, or refuses the file as bad", async () => {
    const unit = fc.constantFrom(",", ",", ",", ";", '"', "\n", " ", "a", "1", "2024-01-31", "3/4/22");
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom("", HEADER),
        fc.string({ unit, size: "medium" }),
        async (top, body) => {
          const result = await read(top + body).catch((error) => error);
          if (result instanceof Error) expect(result).toBeInstanceOf(BadFile);
          else expect(result.rows).toHaveLength(result.source_rows);
        },
      ),
    );
  });

  it("may have other names and further columns", async () => {
    const { rows, warnings } = await read(
      "N°;Gravité;Intitulé;Détails;Unité;Date (JJ/MM)\n1;3;a;b;Bloc;31/1/24",
    );
    expect(rows).toEqual(["1|a|b|Bloc|2024-01-31"]);
    expect(warnings).toEqual(["Columns that were ignored: Gravité."]);
  });

  it("is matched by its exact names before its near ones", async () => {
    const { rows } = await read(
      "ID #,titre,description,Service #,Service (code),Service,date\n1,a,b,7,B,Bloc,2024-01-31",
    );
    expect(rows).toEqual(["1|a|b|Bloc|2024-01-31"]);
  });

  it("does not take a row of cells that are named like columns for its header", async () => {
    const { rows } = await read("1,Objet,Description,Service,2024-01-31\n");
    expect(rows).toEqual(["1|Objet|Description|Service|2024-01-31"]);
  });

  it.each([
    [",a,b,Bloc,2024-01-31", "|a|b|Bloc|2024-01-31"],
    ["1,a,b,Bloc,soon", "2: unreadable_date"],
    ["1,a", "2: no_service,no_date"],
  ])("may have no header, even if it starts with %s", async (first, expected) => {
    const { rows } = await read(`Registre\n${first}\n2,c,d,Bloc,2024-02-01`);
    expect(rows).toEqual([expected, "2|c|d|Bloc|2024-02-01"]);
  });

  it.each([
    ["Id,titre,description,date\n1,a,b, c,2024-01-31", "lacks the column service."],
    [
      "no,name,city,job,born\n1,Ann,Lyon,Nurse,1990-01-31",
      "lacks the columns titre, description, service, date",
    ],
    ["1,a,b,c,Bloc,2024-01-31", "lacks the columns Id, titre, description, service, date"],
    ["\n ,,\n", "is empty"],
    ["%PDF-1.7", "a PDF, not CSV"],
    ["Id,titre,description,Service #,date\n", "lacks the column service."],
  ])("is refused if it is not one of incidents (%#)", async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });

  it("is refused if it has too many lines", async () => {
    await expect(read(HEADER + "\n".repeat(MOST_LINES))).rejects.toThrow("over the limit of 5000000 lines");
  });
});

describe("a row", () => {
  it("is rejected with its line and all its reasons, and the rest load", async () => {
    const body = `1,a,"b\nc",,2024-01-31\n\n2,a,b, ,soon\n3,a,b,${"x".repeat(201)},\n4,a,b,Bloc,2024-01-31`;
    expect(await read(HEADER + body)).toMatchObject({
      rows: [
        "2: no_service",
        "5: no_service,unreadable_date",
        "6: service_too_long,no_date",
        "4|a|b|Bloc|2024-01-31",
      ],
      source_rows: 4,
      kept: 1,
      rejected: 3,
      reasons: { no_service: 2, unreadable_date: 1, service_too_long: 1, no_date: 1 },
      warnings: expect.arrayContaining(["Rejected for no_service: lines 2, 5."]),
    });
  });

  it.each([
    [HEADER, "1,a,b, c,d,Bloc,2024-01-31,,", "1|a|b, c,d|Bloc|2024-01-31"],
    [HEADER, "1,a,b,Bloc,January 31, 2024", "1|a|b|Bloc|2024-01-31"],
    [HEADER, '1,a, "b, c" ,Bloc,2024-01-31', "1|a|b, c|Bloc|2024-01-31"],
    ["Id, titre, description, service, date\n", "1, a, b, c, Bloc, 2024-01-31", "1|a|b, c|Bloc|2024-01-31"],
    ["date,service,description,titre,Id\n", "2024-01-31,Bloc,b, c,a,1", "1|a|b, c|Bloc|2024-01-31"],
    ["Id,titre,service,date,description\n", "1,a,Bloc,2024-01-31,b, c", "1|a|b, c|Bloc|2024-01-31"],
    ["Id,titre,description,service,date,note\n", "1,a,b, c,Bloc,2024-01-31,", "1|a|b, c|Bloc|2024-01-31"],
    ["Id,titre,description,service,date,note\n", "1,a,b,Bloc,2024-01-31,x, y", "1|a|b|Bloc|2024-01-31"],
    ["Id,date,titre,service,description\n", "1,2024-01-31,Dose de 2,5 mg,Bloc,b", "2: ambiguous_row"],
    [HEADER, "1,a,b,Urgences, pédiatrie,2024-01-31", "2: ambiguous_row"],
    ["date,service,description,titre,Id\n", "2024-01-31,Urgences, pédiatrie,b,a,1", "2: ambiguous_row"],
    ["Id,titre,description,service,note,date\n", "1,a,b,c,d,e,2024-01-31", "2: ambiguous_row"],
  ])("with unquoted commas is read only if there is one way: %s%s", async (header, row, expected) => {
    expect((await read(header + row)).rows).toEqual([expected]);
  });

  it("with a stray quote is rejected, and does not swallow the next", async () => {
    const { rows, warnings } = await read(`${HEADER}1,a,"b,Bloc,2024-01-31\n2,c,15",Bloc,2024-02-01\n`);
    expect(rows).toEqual(["2: stray_quote", '2|c|15"|Bloc|2024-02-01']);
    expect(warnings).toEqual([expect.stringMatching(/never closes.*: line 2\./)]);
  });

  it.each([
    ["Id,date,titre,description,service,note", "1,2024-01-31,a,b,Bloc,", "2,2024-01-31,a,b,c,Bloc,"],
    ["Id,titre,date,service,description", "1,a,2024-01-31,Bloc,", "2,a,2024-01-31,Urgences, pédiatrie,"],
  ])("with a comma too many is not hidden by an empty last column: %s", async (header, good, shifted) => {
    const { rows } = await read([header, good, shifted, good].join("\n"));
    expect(rows[1]).toBe("3: ambiguous_row");
  });

  it.each([
    '1,a,"b,Bloc,2024-01-31\n2,c,15", Bloc,2024-02-01',
    '1,a,"b, c,Bloc,2024-01-31\n3,c,d, Bloc,2024-02-01\n2,c,15",Bloc,2024-02-01',
    '1,a,"b,Bloc,\n2,c,15",Bloc,2024-02-01',
  ])("with a stray quote costs no other in %j", async (body) => {
    const { rows } = await read(`${HEADER}${body}\n`);
    expect([rows[0], rows.at(-1), rows.length]).toEqual([
      "2: stray_quote",
      '2|c|15"|Bloc|2024-02-01',
      body.split("\n").length,
    ]);
  });

  it.each(["37,5 puis 38,2 puis 39,1\net enfin 39,4 puis 40,1", "Doses :\n8h,10h,12h,14h,16h\nen trop"])(
    "keeps the cell %j whole, though its lines are as wide as rows",
    async (cell) => {
      expect(await read(`${HEADER}1,a,"${cell}",Bloc,2024-01-31\n`)).toMatchObject({
        rows: [`1|a|${cell}|Bloc|2024-01-31`],
        warnings: [],
      });
    },
  );

  it("with a stray quote costs no other, though over the limit on a row follows it with no quote", async () => {
    const { kept, rejected } = await read(
      `${HEADER}1,a,"2,5 mg,Bloc,2024-01-31\n${`X,a,${"b".repeat(1000)},Bloc,2024-02-01\n`.repeat(2200)}`,
    );
    expect([kept, rejected]).toEqual([2200, 1]);
  });

  it("is pointed out if it could as well be a broken row and a whole one", async () => {
    const { warnings } = await read(`${HEADER}1,a,"b,Bloc\n2,c,15",Bloc,2024-02-01\n`);
    expect(warnings).toEqual([expect.stringMatching(/Check that its quote closes: line 2\./)]);
  });

  it.each([
    ["a field too few", ["1,2024-01-31,Panne,b", "2,2024-01-31,Bloc,a,b"], "2: ambiguous_row"],
    [
      "no row with empty fields at its end",
      ["1,2024-01-31,Bloc,a", "2,2024-01-31,Bloc"],
      "1|a||Bloc|2024-01-31",
    ],
  ])("is read by what its file shows, where the service follows the date: %s", async (_, lines, first) => {
    expect((await read(["Id,date,service,titre,description", ...lines].join("\n"))).rows[0]).toBe(first);
  });

  it("counts even above the header, where a title is only named", async () => {
    const { rows, warnings } = await read(
      "Registre\n2024-01-31,Bloc,b,a,1\ndate,service,description,titre,Id\n",
    );
    expect([rows, warnings]).toEqual([
      ["1|a|b|Bloc|2024-01-31"],
      ["The table starts on line 2. What is above it was skipped."],
    ]);
  });

  it("reads the same wherever it stands in the file", async () => {
    const odd = [
      '1,a,"open,Bloc,3/4/2022',
      '2,a,screen 9",Bloc,4/25/2022',
      '3,"A" side,"b\nc",Bloc,2021',
      '4,a,"7\\" tall",Bloc,5/6/2022',
      "5,a,b; c; d; e; f; g,Bloc,25/4/2022",
      "6,Service,Description,Unit,4/26/2022,",
      "7,a,b, c,Bloc,1/2/2022",
    ];
    const outcome = async (lines) =>
      (await read(`${HEADER}${lines.join("\n")}\n`)).rows.map((row) => row.replace(/^\d+: /, "")).sort();
    const files = fc.subarray(odd).chain((some) => {
      const lines = [...some, ...Array(55).fill("8,a,b,Bloc,3/4/2022")];
      return fc.tuple(fc.constant(lines), fc.shuffledSubarray(lines, { minLength: lines.length }));
    });
    await fc.assert(
      fc.asyncProperty(files, async ([lines, shuffled]) => {
        const rows = await outcome(lines);
        expect(rows).toHaveLength(lines.length);
        expect(await outcome(shuffled)).toEqual(rows);
      }),
    );
  });
});

describe("the order of day and month", () => {
  const dated = (...dates) => HEADER + dates.map((date) => `1,a,b,Bloc,${date}\n`).join("");

  it("is decided by one date, however far down", async () => {
    const { rows, warnings } = await read(dated(...Array(200).fill("3/4/2022"), "1/17/2023"));
    expect([rows[0], rows.length, warnings]).toEqual(["1|a|b|Bloc|2022-03-04", 201, []]);
  });

  it.each([
    ["day-first", "2022-04-03"],
    ["month-first", "2022-03-04"],
  ])("is %s by the setting if no date decides it, with a warning", async (order, day) => {
    const { rows, warnings } = await read(dated("3/4/2022", "2022-01-17"), order);
    expect([rows[0], warnings]).toEqual([
      `1|a|b|Bloc|${day}`,
      [expect.stringContaining("DROPOFF_DATE_ORDER")],
    ]);
  });

  it("is that of the header if no date decides it", async () => {
    const { rows, warnings } = await read(dated("3/4/2022").replace("date", "Date (MM/DD/YYYY)"));
    expect([rows, warnings]).toEqual([["1|a|b|Bloc|2022-03-04"], []]);
  });

  it("is doubted aloud if the dates may start with a two-digit year", async () => {
    expect((await read(dated("24-01-15", "24-03-31"))).warnings).toEqual([
      expect.stringContaining("Two-digit years"),
    ]);
  });

  it("follows the majority of a mixed file, with a warning", async () => {
    const { rows, warnings } = await read(dated("3/4/2022", "25/1/2022", "1/17/2022", "1/18/2022"));
    expect(rows.slice(0, 2)).toEqual(["1|a|b|Bloc|2022-03-04", "1|a|b|Bloc|2022-01-25"]);
    expect(warnings).toEqual([expect.stringContaining("1 day-first and 2 month-first")]);
  });
});
