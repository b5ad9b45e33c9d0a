import type { Option } from 'commander';

/** How the library's error names an option that would get past it. */
const SUGGESTED = /\{ (\w+): ('[^']*'|\w+) \}|'(?:skipRows|schema)'/g;
const FILE_ERRORS: readonly unknown[] = ['MALFORMED_FILE', 'AMBIGUOUS_FILE', 'SCHEMA_MISMATCH', 'LIMIT_EXCEEDED'];
const NO_FLAG =
  'That option belongs to the library, and this command has no flag for it. Correct the file, or read it with the library and write it as Parquet.';

/** Spells the options that an error suggests as the command's flags, and says so where a reader's option has none. */
export function withFlags(code: string | undefined, message: string, flags: readonly Option[]): string {
  let isMissing = false;
  const spelt = message.replace(SUGGESTED, (text, name?: string, value?: string) => {
    const flag = flags.find((option) => option.attributeName() === name);
    if (flag) return flag.isBoolean() ? flag.flags : `${flag.long} ${value}`;
    isMissing = true;
    return text;
  });
  return isMissing && FILE_ERRORS.includes(code) ? `${spelt}\n${NO_FLAG}` : spelt;
}
