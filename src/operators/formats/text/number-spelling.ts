import type { DecimalMark } from './options.js';

const GROUPED: Record<DecimalMark, RegExp> = {
  // Indian numbers have groups of two before the last.
  '.': /^(?:[1-9]\d{0,2}(?:([, '’])\d{3})(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?$/,
  ',': /^[1-9]\d{0,2}([. '’])\d{3}(?:\1\d{3})*(?:,\d*)?$/,
};
const UNGROUPED: Record<DecimalMark, RegExp> = {
  '.': /^(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ',': /^(?:\d+|\d*,\d+)(?:e[+-]?\d+)?$/i,
};
const LONGEST_NUMBER = 1100;

/** A number as people write it, respelt plainly: `(1.234,5)` gives `-1234.5`. Undefined if it is none under `mark`. */
export function plainNumber(text: string, mark: DecimalMark): string | undefined {
  if (text.length > LONGEST_NUMBER) return undefined;
  // NFKC makes full-width digits and no-break spaces plain. It would also make "10²" into 102.
  const plain = text.replace(/[\u00a0\u2009\u202f\uff0b-\uff19]/g, (wide) => wide.normalize('NFKC'));
  const signed = plain.trim().replace('\u2212', '-');
  const negated = /^-(.+)$|^(.+)-$|^\((.+)\)$/.exec(signed);
  const body = negated ? (negated[1] ?? negated[2] ?? negated[3]) : signed.replace(/^\+/, '');
  const sign = negated ? '-' : '';
  if (UNGROUPED[mark].test(body)) return sign + body.replace(',', '.');
  if (!GROUPED[mark].test(body)) return undefined;
  const [whole, fraction] = body.split(mark);
  return sign + whole.replace(/\D/g, '') + (fraction === undefined ? '' : `.${fraction}`);
}

/** The value of a word such as `NaN` or `-inf`. */
export function nonFiniteNumber(text: string): number | undefined {
  const word = /^\s*([+-]?)(?:(nan)|inf|infinity)\s*$/i.exec(text);
  if (!word) return undefined;
  if (word[2]) return NaN;
  return word[1] === '-' ? -Infinity : Infinity;
}
