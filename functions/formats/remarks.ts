/** A warning names this many lines, and counts the others. */
const SHOWN_LINES = 5;

/** For each remark, how many lines it is about, and the first few. */
export type Remarks = Map<string, { count: number; lines: number[] }>;

export function remark(remarks: Remarks, text: string, line: number): void {
  const entry = remarks.get(text) ?? { count: 0, lines: [] };
  if (++entry.count <= SHOWN_LINES) entry.lines.push(line);
  remarks.set(text, entry);
}

export function asWarnings(remarks: Remarks): string[] {
  return [...remarks].map(([text, { count, lines }]) => {
    const more = count > lines.length ? ` and ${count - lines.length} more` : "";
    return `${text}: line${count > 1 ? "s" : ""} ${lines.join(", ")}${more}.`;
  });
}
