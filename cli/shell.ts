/** `text` as one word of a POSIX shell. It is quoted only where a shell would act on it. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
