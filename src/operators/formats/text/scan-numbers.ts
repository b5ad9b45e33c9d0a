import { LOWER_CASE, MINUS, PLUS, ZERO } from './ascii.js';

/* Exact fast paths for plain numbers. Each declines what it cannot do exactly, and a slow path takes over. */

/** A double holds any whole number of this many digits. */
export const EXACT_DIGITS = 15;
/** A 32-bit integer, which is quicker to add digits to, holds this many. */
const WORD_DIGITS = 9;
const MOST_DIGITS = 19;
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const LETTER_E = 101;

/** What rounding took from `product`, which is a × b (Dekker's method). */
function productError(a: number, b: number, product: number): number {
  const aSplit = a * 134217729;
  const aHigh = aSplit - (aSplit - a);
  const bSplit = b * 134217729;
  const bHigh = bSplit - (bSplit - b);
  return aHigh * bHigh - product + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** (head × shift + tail) / divisor in twice the precision; NaN if it is too near a tie to round safely. */
function longQuotient(head: number, shift: number, tail: number, divisor: number): number {
  const shifted = head * shift;
  const high = shifted + tail;
  const low = productError(head, shift, shifted) + (shifted - high + tail);
  const quotient = high / divisor;
  const product = quotient * divisor;
  const correction = (high - product - productError(quotient, divisor, product) + low) / divisor;
  const result = quotient + correction * 1.000000001;
  return result === quotient + correction * 0.999999999 ? result : NaN;
}

function scanExponent(bytes: Uint8Array, start: number, end: number): number {
  let index = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  if (index >= end) return NaN;
  let value = 0;
  for (; index < end; index++) {
    const digit = bytes[index] - ZERO;
    if (digit >>> 0 > 9) return NaN;
    value = value * 10 + digit;
  }
  return bytes[start] === MINUS ? -value : value;
}

/** An unsigned float with many digits or an exponent. */
function scanLongFloat(bytes: Uint8Array, start: number, end: number, point: number): number {
  let head = 0;
  let tail = 0;
  let digits = 0;
  let pointAt = -1;
  let index = start;
  for (; index < end; index++) {
    const digit = bytes[index] - ZERO;
    if (digit >>> 0 > 9) {
      if (bytes[index] !== point || pointAt >= 0) break;
      pointAt = index;
    } else if (digits < WORD_DIGITS) {
      head = (head * 10 + digit) | 0;
      if (head > 0) digits++;
    } else {
      tail = (tail * 10 + digit) | 0;
      digits++;
    }
  }
  if (digits > 2 * WORD_DIGITS || index - start === (pointAt < 0 ? 0 : 1)) return NaN;
  let scale = pointAt < 0 ? 0 : index - pointAt - 1;
  if (index < end) scale -= (bytes[index] | LOWER_CASE) === LETTER_E ? scanExponent(bytes, index + 1, end) : NaN;
  if (!(Math.abs(scale) < POWERS_OF_TEN.length)) return NaN;
  const shift = POWERS_OF_TEN[Math.max(0, digits - WORD_DIGITS)];
  if (digits > EXACT_DIGITS) return scale < 0 ? NaN : longQuotient(head, shift, tail, POWERS_OF_TEN[scale]);
  return scale < 0 ? (head * shift + tail) * POWERS_OF_TEN[-scale] : (head * shift + tail) / POWERS_OF_TEN[scale];
}

/** Stores the nearest double at `row`, or gives false. `point` is the byte of the decimal mark. */
export function scanFloat(
  bytes: Uint8Array,
  start: number,
  end: number,
  point: number,
  out: Float64Array,
  row: number,
): boolean {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let whole = 0;
  let pointAt = -1;
  let index = first;
  if (end - first <= WORD_DIGITS) {
    for (; index < end; index++) {
      const digit = bytes[index] - ZERO;
      if (digit >>> 0 <= 9) whole = (whole * 10 + digit) | 0;
      else if (bytes[index] === point && pointAt < 0) pointAt = index;
      else break;
    }
  }
  const isShort = index === end && end - first > (pointAt < 0 ? 0 : 1);
  const scale = pointAt < 0 ? 0 : end - pointAt - 1;
  const value = isShort ? whole / POWERS_OF_TEN[scale] : scanLongFloat(bytes, first, end, point);
  out[row] = first === start ? value : -value;
  return !Number.isNaN(value);
}

/** The value of up to nine digits, or -1. */
function scanDigits(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let index = start; index < end; index++) {
    const digit = bytes[index] - ZERO;
    if (digit >>> 0 > 9) return -1;
    value = (value * 10 + digit) | 0;
  }
  return value;
}

/** Stores an int64 without leading zeros as two words at `row`, or gives false. */
export function scanInt64(bytes: Uint8Array, start: number, end: number, words: Int32Array, row: number): boolean {
  const first = bytes[start] === MINUS ? start + 1 : start;
  const digits = end - first;
  if (digits < 1 || digits > MOST_DIGITS || (bytes[first] === ZERO && digits > 1)) return false;
  let low = scanDigits(bytes, digits > 9 ? end - 9 : first, end);
  let high = 0;
  if (low < 0) return false;
  if (digits > 9) {
    const leading = scanDigits(bytes, first, first + 1);
    const middle = scanDigits(bytes, first + 1, end - 9);
    if (leading < 0 || middle < 0) return false;
    // The billions go in two halves, so that no product passes 2^53.
    const billions = leading * POWERS_OF_TEN[digits - 10] + middle;
    const upper = Math.floor(billions / 65536);
    const carried = Math.floor((upper * 1e9) / 65536);
    const rest = (upper * 1e9 - carried * 65536) * 65536 + (billions - upper * 65536) * 1e9 + low;
    const highWord = carried + Math.floor(rest / 2 ** 32);
    if (highWord >= 2 ** 31) return false;
    high = highWord | 0;
    low = rest | 0;
  }
  words[2 * row] = first === start ? low : -low | 0;
  words[2 * row + 1] = first === start ? high : ~high + (low === 0 ? 1 : 0);
  return true;
}

/** A plain decimal's digits at `scale`, or NaN if they would need rounding or more than a double. */
export function scanUnscaled(bytes: Uint8Array, start: number, end: number, point: number, scale: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let value = 0;
  let pointAt = -1;
  for (let index = first; index < end; index++) {
    const digit = bytes[index] - ZERO;
    if (digit >>> 0 <= 9) value = value * 10 + digit;
    else if (bytes[index] === point && pointAt < 0 && index > first) pointAt = index;
    else return NaN;
  }
  const padding = scale - (pointAt < 0 ? 0 : end - pointAt - 1);
  if (first >= end || padding < 0 || padding > EXACT_DIGITS) return NaN;
  value *= POWERS_OF_TEN[padding];
  if (value > Number.MAX_SAFE_INTEGER) return NaN;
  return first === start ? value : 0 - value;
}
