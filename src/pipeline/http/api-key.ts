import { PlanframeError } from '../../index.js';

/** The value of the first of these environment variables that has one. */
export function keyFromEnvironment(...variables: readonly string[]): string | undefined {
  for (const variable of variables) {
    const key = process.env[variable]?.trim();
    if (!key) continue;
    // Left to `fetch`, such a key would be quoted in its error.
    if (/[^!-~]/.test(key)) {
      throw new PlanframeError('INVALID_OPTION', `${variable} has a space or a character that no API key has.`);
    }
    return key;
  }
  return undefined;
}

/** Takes `key` out of a server's text: in any letter case, as it is or as a URL or JSON would escape it. */
export function withoutKey(text: string, key: string | undefined): string {
  if (!key) return text;
  const spellings = [...key].map((character) => {
    const hex = character.charCodeAt(0).toString(16);
    return `(?:%${hex}|\\\\u00${hex}|\\\\?\\x${hex})`;
  });
  return text.replace(new RegExp(spellings.join(''), 'gi'), '[key]');
}
