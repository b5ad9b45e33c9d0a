import { BOOLEAN, DATE, FLOAT64, INT64, STRING, TIMESTAMP, decimalOf, type DataType } from '../../../planner/types.js';
import { MINUS } from './ascii.js';
import { scanInt64 } from './scan-numbers.js';

/* What a column's values say about its type, as bits. Evidence from rows and files combines by `|`. */

export const IS_TEXT = 1 << 0;
export const IS_BOOLEAN = 1 << 1;
export const IS_NUMBER = 1 << 2;
/** A number only in the company of plain ones: `(12)`, `555 123 456` or `inf`. */
export const MAY_BE_NUMBER = 1 << 3;
export const IS_DATE = 1 << 4;
export const HAS_TIME = 1 << 5;
export const HAS_FRACTION = 1 << 6;
const PAST_INT64 = 1 << 7;
const PAST_DECIMAL = 1 << 8;
/** A whole number that float64 would change. */
const PAST_FLOAT = 1 << 9;
/** The bits below this one bear on the type; a format may use the others. */
export const FIRST_FREE_BIT = 10;

const MOST_DECIMAL_DIGITS = 38;
const scratchWords = new Int32Array(2);

/** What the size of a whole number rules out. `digits` has no sign. */
export function wholeNumberEvidence(digits: string, isNegative: boolean): number {
  const value = Number(digits);
  if (value <= Number.MAX_SAFE_INTEGER) return 0;
  const fitsFloat = String(value) === digits ? 0 : PAST_FLOAT;
  if (digits.length > MOST_DECIMAL_DIGITS) return PAST_INT64 | PAST_DECIMAL | fitsFloat;
  return fitsFloat | (BigInt(digits) - BigInt(isNegative) >= 2n ** 63n ? PAST_INT64 : 0);
}

/** The narrowest type that loses nothing. */
export function typeFrom(evidence: number): DataType {
  const kinds = evidence & (IS_TEXT | IS_BOOLEAN | IS_NUMBER | MAY_BE_NUMBER | IS_DATE);
  if (kinds === IS_BOOLEAN) return BOOLEAN;
  if (kinds === IS_DATE) return evidence & HAS_TIME ? TIMESTAMP : DATE;
  if ((kinds & ~MAY_BE_NUMBER) !== IS_NUMBER) return STRING;
  if (evidence & HAS_FRACTION) return evidence & PAST_FLOAT ? STRING : FLOAT64;
  if (evidence & PAST_DECIMAL) return STRING;
  return evidence & PAST_INT64 ? decimalOf(MOST_DECIMAL_DIGITS, 0) : INT64;
}

/** The evidence of a whole number too long for a double. Most fit int64, so that is settled without BigInt. */
export function longWholeEvidence(bytes: Buffer, start: number, end: number, known: number): number {
  const fitsInt64 = scanInt64(bytes, start, end, scratchWords, 0);
  if (fitsInt64 && known & PAST_FLOAT) return 0;
  const isNegative = bytes[start] === MINUS;
  return wholeNumberEvidence(bytes.toString('latin1', isNegative ? start + 1 : start, end), isNegative);
}
