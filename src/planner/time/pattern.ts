import { PlanframeError } from '../errors.js';

/** A run of one letter, such as `yyyy`. */
export interface PatternField {
  readonly kind: 'field';
  readonly letter: string;
  readonly width: number;
}

export type PatternPart =
  | PatternField
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'optional'; readonly parts: readonly PatternPart[] };

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');

/** The letters of Spark's datetime patterns that planframe has, each with its longest run. */
const LONGEST: Record<string, number> = {
  ...{ y: 6, M: 4, L: 4, d: 2, D: 3, E: 4, Q: 4, q: 4 },
  ...{ a: 1, H: 2, h: 2, K: 2, k: 2, m: 2, s: 2, S: 9 },
  ...{ X: 5, x: 5, Z: 3, V: 2 },
};

export function refusePattern(pattern: string, reason: string): never {
  throw new PlanframeError(
    'INVALID_DATETIME_PATTERN',
    `The datetime pattern '${pattern}' ${reason}. A pattern looks like yyyy-MM-dd'T'HH:mm:ss.SSSXXX, with plain text in single quotes.`,
  );
}

function fieldOf(run: string, pattern: string): PatternField {
  const [letter, width] = [run[0], run.length];
  if (!(width <= LONGEST[letter]) || run === 'V') refusePattern(pattern, `has '${run}', which is not supported`);
  return { kind: 'field', letter, width };
}

export function readPattern(pattern: string): PatternPart[] {
  const open: PatternPart[][] = [[]];
  for (const [token, quoted, letter] of pattern.matchAll(/'((?:[^']|'')*)'|([A-Za-z])\2*|./gs)) {
    const parts = open[open.length - 1];
    if (letter !== undefined) parts.push(fieldOf(token, pattern));
    else if (quoted !== undefined) parts.push({ kind: 'text', text: quoted.replaceAll("''", "'") || "'" });
    else if (token === '[') {
      const inner: PatternPart[] = [];
      parts.push({ kind: 'optional', parts: inner });
      open.push(inner);
    } else if (token === ']' && open.length > 1) open.pop();
    else if ("']{}#".includes(token)) refusePattern(pattern, `has a stray ${token}`);
    else parts.push({ kind: 'text', text: token });
  }
  return open[0];
}
