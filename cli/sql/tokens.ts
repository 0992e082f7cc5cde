/** Enough of PostgreSQL's lexer, which DuckDB shares, to tell a query's words from its strings and comments. */

export interface Token {
  kind: "word" | "quoted" | "string" | "symbol";
  /** A word in lower case, and what lies between the quotes of a name or a string. */
  text: string;
  start: number;
  end: number;
  /** How many parentheses are open around it. */
  depth: number;
}

const LETTER = String.raw`A-Za-z_\u0080-\uffff`;
const ESCAPED = String.raw`'(?:[^'\\]|\\[^]|'')*'`;

function lexer(backslashEscapes: boolean): RegExp {
  const forms = [
    String.raw`(?<blank>[ \t-\r]+|--[^\n\r]*)`,
    String.raw`(?<comment>/\*)`,
    `(?<string>[eE]${ESCAPED}|${backslashEscapes ? ESCAPED : "(?:'[^']*')+"})`,
    String.raw`(?<tag>\$(?:[${LETTER}][${LETTER}\d]*)?\$)(?<body>[^]*?)\k<tag>`,
    `(?<quoted>(?:"[^"]*")+)`,
    String.raw`(?<word>[${LETTER}][${LETTER}\d$]*)`,
    "[^]",
  ];
  return new RegExp(forms.join("|"), "y");
}

/** `backslashEscapes` is for a session that has `standard_conforming_strings` off. */
export function tokensOf(sql: string, backslashEscapes = false): Token[] {
  const next = lexer(backslashEscapes);
  const tokens: Token[] = [];
  let depth = 0;
  for (let match = next.exec(sql); match; match = next.exec(sql)) {
    const { blank, comment, string, body, quoted, word } = match.groups ?? {};
    const add = (kind: Token["kind"], text: string): unknown =>
      tokens.push({ kind, text, start: match.index, end: next.lastIndex, depth });
    if (comment) next.lastIndex = endOfComment(sql, match.index);
    else if (string) add("string", string.slice(string.indexOf("'") + 1, -1).replaceAll("''", "'"));
    else if (body !== undefined) add("string", body);
    else if (quoted) add("quoted", quoted.slice(1, -1).replaceAll('""', '"'));
    else if (word) add("word", word.toLowerCase());
    else if (!blank) {
      if (match[0] === ")") depth--;
      add("symbol", match[0]);
      if (match[0] === "(") depth++;
    }
  }
  return tokens;
}

/** Comments nest. */
function endOfComment(sql: string, start: number): number {
  let open = 0;
  for (const mark of sql.slice(start).matchAll(/\/\*|\*\//g)) {
    open += mark[0] === "/*" ? 1 : -1;
    if (open === 0) return start + mark.index + 2;
  }
  return sql.length;
}

/** Whether `token` is one of these words or symbols, and not a string or a quoted name that reads the same. */
export function isOneOf(token: Token | undefined, ...texts: string[]): boolean {
  return (token?.kind === "word" || token?.kind === "symbol") && texts.includes(token.text);
}

/** Whether `sql` may mean the table `name`. DuckDB also takes a string for a table's name. */
export function mentions(sql: string, name: string): boolean {
  return computesNames(sql) || tokensOf(sql).some(({ text }) => text.toLowerCase() === name);
}

/** DuckDB's `query` and `query_table` can read any table, whose name need not stand in `sql`. */
export function computesNames(sql: string): boolean {
  return tokensOf(sql).some(
    (token, at, all) => /^query(_table)?$/i.test(token.text) && isOneOf(all[at + 1], "("),
  );
}
