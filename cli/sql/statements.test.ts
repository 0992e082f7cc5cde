import { expect, it } from "vitest";
import { copiedStream, statementsOf } from "./statements.ts";

it.each([
  ["", 0],
  [" ; -- a; b\n;", 0],
  ["SELECT 1;; SELECT 2; /* c; */", 2],
  [`SELECT ';', 'it''s;', ";"";", E'\\';', '\\'; SELECT 2`, 2],
  ["SELECT $$;$$, $a$ $$; $a$, 1 AS a$b$; SELECT 2 AS c$b$", 2],
  ["SELECT /* a /* b; */ c; */ 1", 1],
  ["CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2); SELECT 3", 2],
  [
    "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; SELECT 2; END; TABLE t",
    2,
  ],
  ["CREATE PROCEDURE p() BEGIN ATOMIC END; BEGIN; END", 3],
])("finds in %j %i statements", (sql, count) => {
  expect(statementsOf(sql)).toHaveLength(count);
});

it("takes a backslash for an escape where the session does", () => {
  expect(statementsOf("SELECT 'a\\'; b'", true)).toHaveLength(1);
});

it.each([
  ["copy (SELECT 1 FROM t) to stdout", true],
  ["/* x */ COPY t (a, b) TO STDOUT (FORMAT csv)", true],
  ["COPY t TO 'stdout'", false],
  ["COPY t FROM STDIN", false],
  ["SELECT 'COPY t TO STDOUT'", false],
])("tells whether %j prints", (sql, prints) => {
  expect(!!copiedStream(statementsOf(sql)[0], "to")).toBe(prints);
});
