import { nesting } from "./nesting.ts";

/** What should be one JSON value, and the line on which it starts. */
export interface JsonText {
  line: number;
  text: string;
}

/** A text is held whole, so its length needs a limit. */
export interface LengthLimit {
  longest: number;
  tooLong(line: number): Error;
}

interface Unclosed {
  line: number;
  lines: string[];
  length: number;
  depth: number;
}

/**
 * Splits JSON Lines, one indented document, or several of those, as the text comes. No line but a blank
 * one is left out, and a line that is cut short does not take the next with it.
 */
export async function* jsonTexts(
  pieces: AsyncIterable<string> | Iterable<string>,
  limit: LengthLimit,
): AsyncGenerator<JsonText[]> {
  let number = 0;
  let open: Unclosed | undefined;
  let found: JsonText[] = [];
  const close = (): void => {
    if (open) found.push({ line: open.line, text: open.lines.join("\n").trim() });
    open = undefined;
  };
  for await (const lines of linesOf(pieces, limit)) {
    for (const line of lines) {
      number++;
      if (line.trim() === "") continue;
      if (open && !continues(open, line)) close();
      open ??= { line: number, lines: [], length: 0, depth: 0 };
      open.lines.push(line);
      open.length += line.length;
      open.depth += nesting(line).end;
      if (open.length > limit.longest) throw limit.tooLong(open.line);
      if (open.depth <= 0) close();
    }
    yield found;
    found = [];
  }
  close();
  yield found;
}

/** Inside an object no line starts with a bracket that opens: that is the next line of JSON Lines. */
function continues({ lines }: Unclosed, line: string): boolean {
  if (/^[\s"}\],]/.test(line)) return true;
  const inArray = lines[0]?.trimStart().startsWith("[") ?? false;
  return inArray && /[,[]$/.test(lines.at(-1)?.trimEnd() ?? "");
}

/** Node's readline would gather an endless line until memory ran out. */
async function* linesOf(
  pieces: AsyncIterable<string> | Iterable<string>,
  limit: LengthLimit,
): AsyncGenerator<string[]> {
  let rest = "";
  let count = 0;
  for await (const piece of pieces) {
    const lines = piece.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    count += lines.length;
    yield lines;
    if (rest.length > limit.longest) throw limit.tooLong(count + 1);
  }
  yield [rest];
}
