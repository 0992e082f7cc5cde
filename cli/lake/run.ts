/** Runs a user's statements in DuckDB. As DuckDB itself does, it answers with the first that is a query, or else the last. */
import { createReadStream } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { type DuckDBResult, ResultReturnType, StatementType } from "@duckdb/node-api";
import { BrokenScan, chunksOf } from "../../functions/duckdb/chunks.ts";
import { literal } from "../../functions/duckdb/quote.ts";
import type { Duck } from "../../functions/duckdb/session.ts";
import { UsageError } from "../../functions/errors.ts";
import type { Printer } from "../sql/printer.ts";
import { copiedStream, isExplain, type Statement, statementsOf } from "../sql/statements.ts";
import type { Token } from "../sql/tokens.ts";
import { streamFrugally } from "./memory.ts";
import { withBucketFiles } from "./paths.ts";
import { withViewsFor } from "./query.ts";
import { printRows } from "./rows.ts";

export async function printFromLake(query: string, printer: Printer): Promise<void> {
  const statements = statementsOf(query);
  if (statements.length === 0) throw new Error("The query is empty.");
  if (statements.some(standardOutput)) printer.expectCopy();
  if (process.stdin.isTTY && statements.some((statement) => copiedStream(statement, "from")))
    throw new UsageError("COPY … FROM STDIN has no input here. Name a file in its place.");
  await withBucketFiles(query, (sql) =>
    withViewsFor(sql, (duck, scratch) => runAll(duck, sql, scratch, printer)),
  );
}

async function runAll(duck: Duck, sql: string, scratch: string, printer: Printer): Promise<void> {
  const statements = statementsOf(sql);
  // Of several statements, one may have chosen its own settings.
  const stream = (text: string): Promise<DuckDBResult> =>
    statements.length === 1 ? streamFrugally(duck, text) : duck.stream(text);
  let isAnswered = false;
  for (const statement of statements) {
    const [start, end] = [statement[0]?.start, statement.at(-1)?.end];
    const target = standardOutput(statement);
    if (target) {
      // DuckDB would open /dev/stdout anew, which empties a file under `>>` and lets a terminal obey the rows.
      const path = join(await mkdtemp(join(scratch, "copy-")), "rows");
      const copy = sql.slice(start, target.start) + literal(path) + sql.slice(target.end, end);
      for await (const _ of chunksOf(await stream(copy)));
      await printFile(path, printer);
      isAnswered = true;
      continue;
    }
    const text = sql.slice(start, end);
    const result = await stream(text);
    await withCause(duck, text, result, async () => {
      const isAnswer = result.returnType === ResultReturnType.QUERY_RESULT || statement === statements.at(-1);
      if (isAnswered || !isAnswer) for await (const _ of chunksOf(result));
      else await printRows(result, printer, isExplain(statement));
      isAnswered ||= isAnswer;
    });
  }
}

/** A stream that fails does not say why. So a query is run again, keeping no rows, to get DuckDB's error. */
async function withCause(
  duck: Duck,
  sql: string,
  result: DuckDBResult,
  read: () => Promise<void>,
): Promise<void> {
  const isQuery = result.statementType === StatementType.SELECT;
  try {
    await read();
  } catch (error) {
    if (error instanceof BrokenScan && isQuery) await duck.run(`EXPLAIN ANALYZE ${sql}`);
    throw error;
  }
}

function standardOutput(statement: Statement): Token | undefined {
  const spelled = statement.map(
    (token): Token =>
      token.kind === "string" && token.text === "/dev/stdout"
        ? { ...token, kind: "word", text: "stdout" }
        : token,
  );
  return copiedStream(spelled, "to");
}

async function printFile(path: string, printer: Printer): Promise<void> {
  for await (const bytes of createReadStream(path)) {
    await printer.copied(bytes);
    if (!printer.isRead()) return;
  }
}
