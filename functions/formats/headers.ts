/** What is longer is no name, but a cell of a row that was taken for a header. */
const LONGEST_NAME = 200;

/** A name without its case, accents, spaces and punctuation: ` Rate_Code ID` gives `ratecodeid`. */
export function normaliseName(name: string): string {
  return name
    .slice(0, LONGEST_NAME)
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}
