import { PlanframeError } from '../../../planner/errors.js';
import { remembered } from '../../kernels/compile.js';
import { tightLoop } from '../../kernels/tight-loop.js';
import type { Allocator, NumberArray } from '../../memory/allocator.js';

/* Arithmetic on columns of wide integers, held as little-endian 32-bit words. */

const WORD = 2 ** 32;
/** A word times this, with a carry, is still exact in a double. */
export const MOST_FACTOR = 1_000_000;

function extendLoop(
  width: number,
  toWidth: number,
): (length: number, values: NumberArray, signs: number, out: Int32Array) => number {
  const words = Array.from(
    { length: toWidth },
    (_, word) => `out[to + ${word}] = ${word < width ? `values[from + ${word}]` : 'fill'};`,
  );
  const body = `const from = Math.imul(i, ${width}), to = Math.imul(i, ${toWidth}), fill = (values[from + ${width - 1}] >> 31) & signs;
    ${words.join(' ')}`;
  return remembered(body, () => tightLoop('values signs# out', body));
}

/** A copy whose values have `toWidth` words in place of `width`. */
export function extend(
  values: NumberArray,
  width: number,
  toWidth: number,
  signed: boolean,
  memory: Allocator,
): Int32Array {
  const out = memory.array(Int32Array, (values.length / width) * toWidth);
  extendLoop(width, toWidth)(values.length / width, values, signed ? -1 : 0, out);
  return out;
}

/** Multiplies in place. */
export function multiply(words: Int32Array, width: number, factor: number): Int32Array {
  for (let top = width - 1; top < words.length; top += width) {
    let carry = 0;
    for (let k = top - width + 1; k < top; k++) {
      const product = (words[k] >>> 0) * factor + carry;
      words[k] = product;
      carry = Math.floor(product / WORD);
    }
    const product = words[top] * factor + carry;
    if (product !== (product | 0))
      throw new PlanframeError('NUMERIC_VALUE_OUT_OF_RANGE', 'a value is out of range for its type');
    words[top] = product;
  }
  return words;
}

/** Divides 64-bit values in place, rounding down. */
export function divide(words: Int32Array, divisor: number): Int32Array {
  for (let i = 0; i < words.length; i += 2) {
    const high = Math.floor(words[i + 1] / divisor);
    words[i] = Math.floor(((words[i + 1] - high * divisor) * WORD + (words[i] >>> 0)) / divisor);
    words[i + 1] = high;
  }
  return words;
}

const JULIAN_EPOCH_DAY = 2_440_588;
const DAY_MICROS = 86_400_000_000;

/** INT96 is nanoseconds of the day, then a Julian day. Spark lets far dates wrap round 64 bits, so this does too. */
export function int96ToMicros(words: Int32Array, memory: Allocator): Int32Array {
  const out = memory.array(Int32Array, (words.length / 3) * 2);
  for (let from = 0, to = 0; to < out.length; from += 3, to += 2) {
    const micros = Math.floor((words[from + 1] * WORD + (words[from] >>> 0)) / 1000);
    const days = words[from + 2] - JULIAN_EPOCH_DAY;
    // The low word is exact, and a double is near enough to settle the high one.
    const low = (Math.imul(days, DAY_MICROS % WORD) + micros) >>> 0;
    out[to] = low;
    out[to + 1] = Math.round((days * DAY_MICROS + micros - low) / WORD);
  }
  return out;
}
