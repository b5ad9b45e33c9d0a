import { toExact, type Exact } from './values.js';

export const MAX_PRECISION = 38;

/** The greatest power of ten that a double holds exactly. */
export const MAX_EXACT_POWER = 22;

const POWERS = Array.from({ length: 2 * MAX_PRECISION + 1 }, (_, exponent) => toExact(10n ** BigInt(exponent)));

export function powerOfTen(exponent: number): Exact {
  return POWERS[exponent] ?? 10n ** BigInt(exponent);
}

export function addExact(a: Exact, b: Exact): Exact {
  if (typeof a === 'number' && typeof b === 'number' && Math.abs(a + b) <= Number.MAX_SAFE_INTEGER) return a + b;
  return toExact(BigInt(a) + BigInt(b));
}

export function negateExact(a: Exact): Exact {
  return typeof a === 'number' ? 0 - a : -a;
}

export function multiplyExact(a: Exact, b: Exact): Exact {
  // Adding 0 turns -0 into 0.
  if (typeof a === 'number' && typeof b === 'number' && Math.abs(a * b) <= Number.MAX_SAFE_INTEGER) return a * b + 0;
  return toExact(BigInt(a) * BigInt(b));
}

/** Has the sign of `a`. */
export function remainderExact(a: Exact, b: Exact): Exact {
  return typeof a === 'number' && typeof b === 'number' ? (a % b) + 0 : toExact(BigInt(a) % BigInt(b));
}

/** `half-up` takes ties away from zero, and `down` goes towards zero. */
export type Rounding = 'half-up' | 'down' | 'floor' | 'ceiling';

export function divideExact(a: Exact, b: Exact, rounding: Rounding = 'half-up'): Exact {
  const rest = remainderExact(a, b);
  const quotient =
    typeof a === 'number' && typeof b === 'number' ? Math.trunc(a / b) + 0 : toExact(BigInt(a) / BigInt(b));
  if (rest === 0 || rounding === 'down') return quotient;
  const negative = a < 0 !== b < 0;
  const away =
    rounding === 'half-up'
      ? multiplyExact(rest, rest < 0 ? -2 : 2) >= (b < 0 ? -b : b)
      : negative === (rounding === 'floor');
  return away ? addExact(quotient, negative ? -1 : 1) : quotient;
}

/** The digits of the same number at another scale. */
export function rescale(digits: Exact, from: number, to: number, rounding: Rounding = 'half-up'): Exact {
  if (to === from) return digits;
  if (to > from) return multiplyExact(digits, powerOfTen(to - from));
  return divideExact(digits, powerOfTen(from - to), rounding);
}

export function fitsPrecision(digits: Exact, precision: number): boolean {
  if (typeof digits === 'number' && precision > 15) return true;
  return (digits < 0 ? -digits : digits) < powerOfTen(precision);
}

export function formatDecimal(digits: Exact, scale: number): string {
  if (scale === 0) return String(digits);
  const text = String(digits < 0 ? -digits : digits).padStart(scale + 1, '0');
  return `${digits < 0 ? '-' : ''}${text.slice(0, -scale)}.${text.slice(-scale)}`;
}

const DECIMAL_TEXT = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

export function isDecimalText(text: string): boolean {
  return DECIMAL_TEXT.test(text);
}

/** The digits of `text` at `scale`, rounded half-up. Undefined if it is no number, or does not fit `precision`. */
export function parseDecimal(text: string, precision: number, scale: number): Exact | undefined {
  const match = DECIMAL_TEXT.exec(text);
  if (match === null) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const figures = (whole + fraction).replace(/^0+/, '');
  const kept = figures.length - fraction.length + Number(exponent) + scale;
  if (figures === '' || kept < 0) return 0;
  if (kept > precision) return undefined;
  const head = figures.slice(0, kept).padEnd(kept, '0');
  const digits = addExact(kept <= 15 ? Number(head) : toExact(BigInt(head)), figures.charAt(kept) >= '5' ? 1 : 0);
  if (!fitsPrecision(digits, precision)) return undefined;
  return sign === '-' ? negateExact(digits) : digits;
}

/** The nearest double. */
export function decimalToNumber(digits: Exact, scale: number): number {
  if (typeof digits === 'number' && scale >= 0 && scale <= MAX_EXACT_POWER) return digits / Number(POWERS[scale]);
  return Number(`${digits}e${-scale}`);
}

const MOST_QUICK_DIGITS = 1e12;

/** Code for the double `x` rounded to `scale` places, as `numberToDecimal` rounds it. `slow` is for a large one. */
export function roundedCode(x: string, scale: number, slow: string): string | undefined {
  if (scale < 0 || scale > 15) return undefined;
  const power = `${POWERS[scale]}.0`;
  const whole = `Math.floor(Math.abs(${x}) * ${power})`;
  const digits = `(${whole} + +(Math.abs(${x}) >= (${whole} + 0.5) / ${power}))`;
  return `(${whole} < ${MOST_QUICK_DIGITS} ? ((${x} < 0 ? -1 : 1) * ${digits}) / ${power} + 0 : ${slow})`;
}

/** The digits at `scale` of the number as it prints, rounded half-up: 2.675 gives 268, though the double is a little less. */
export function numberToDecimal(value: number, precision: number, scale: number): Exact | undefined {
  if (scale >= 0 && scale <= MAX_EXACT_POWER) {
    const [size, power] = [Math.abs(value), Number(POWERS[scale])];
    const whole = Math.floor(size * power);
    if (whole < MOST_QUICK_DIGITS) {
      // The tie has few digits, so the double nearest to it prints as it.
      const digits = whole + Number(size >= (whole + 0.5) / power);
      return fitsPrecision(digits, precision) ? (value < 0 ? 0 - digits : digits) : undefined;
    }
  }
  return parseDecimal(String(value), precision, scale);
}
