/** The functions that `invoke --help` lists, by name: each with its event as text, and its key if it takes one. */
export async function helpExamples(home) {
  const { stdout } = await home.dropoff(["invoke", "--help"]);
  const entries = stdout.matchAll(
    /^ {2}([a-z-]+): (.*)\n(?: {4}dropoff invoke \1 --key (.*)\n)? {4}(\{.*)$/gm,
  );
  return new Map([...entries].map(([, name, about, key, event]) => [name, { about, key, event }]));
}
