import picocolors from 'picocolors';

function colorsFor(stream: NodeJS.WriteStream): ReturnType<typeof picocolors.createColors> {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isWanted = FORCE_COLOR ? FORCE_COLOR !== '0' : stream.isTTY === true && TERM !== 'dumb';
  return picocolors.createColors(!NO_COLOR && isWanted);
}

export const colors = colorsFor(process.stdout);
export const errorColors = colorsFor(process.stderr);

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Spells out the characters with which text from a file could move the cursor, recolour or reorder the screen. */
export function harmless(text: string): string {
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, escaped);
}

export function harmlessLines(text: string): string {
  return text.split('\n').map(harmless).join('\n');
}

export function print(...paragraphs: readonly string[]): void {
  process.stdout.write(`${paragraphs.filter((paragraph) => paragraph !== '').join('\n\n')}\n`);
}

/** JSON reads the escapes of `harmless` back as the same text. */
export function printJson(value: unknown): void {
  print(harmless(JSON.stringify(value)));
}
