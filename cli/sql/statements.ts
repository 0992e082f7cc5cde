import { isOneOf, type Token, tokensOf } from "./tokens.ts";

export type Statement = Token[];

/** The statements that a server will find in `sql`. Like a server, it passes over empty ones. */
export function statementsOf(sql: string, backslashEscapes = false): Statement[] {
  const statements: Statement[] = [];
  let current: Statement = [];
  /** Where the `BEGIN ATOMIC` body of a function starts. Its semicolons end no statement. */
  let body: number | undefined;
  for (const token of tokensOf(sql, backslashEscapes)) {
    if (token.depth === 0) {
      const before = current.at(-1);
      if (body === undefined && isOneOf(token, ";")) {
        statements.push(current);
        current = [];
        continue;
      }
      if (isOneOf(current[0], "create") && isOneOf(before, "begin") && isOneOf(token, "atomic"))
        body ??= current.length + 1;
      // Any other END closes a CASE.
      else if (isOneOf(token, "end") && (isOneOf(before, ";") || current.length === body)) body = undefined;
    }
    current.push(token);
  }
  return [...statements, current].filter((tokens) => tokens.length > 0);
}

export function isExplain(statement: Statement | undefined): boolean {
  return isOneOf(statement?.[0], "explain");
}

/** The `STDOUT` of `COPY … TO STDOUT`, or the `STDIN` of `COPY … FROM STDIN`. Either name stands for both. */
export function copiedStream(statement: Statement, direction: "to" | "from"): Token | undefined {
  if (!isOneOf(statement[0], "copy")) return undefined;
  const at = statement.findIndex((token) => token.depth === 0 && isOneOf(token, "to", "from"));
  const stream = statement[at + 1];
  return isOneOf(statement[at], direction) && isOneOf(stream, "stdout", "stdin") ? stream : undefined;
}
