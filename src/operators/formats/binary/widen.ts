import { PlanframeError } from '../../../planner/errors.js';
import { isInteger, sameType, type DataType } from '../../../planner/types.js';
import type { Allocator, NumberArray } from '../../memory/allocator.js';
import { bytesVector, fixedVector, storageOf, type BytesVector, type FixedVector } from '../../vectors/vector.js';
import { MOST_FACTOR, extend, multiply } from './words.js';

const INTEGER_DIGITS: Readonly<Record<string, number>> = { int8: 3, int16: 5, int32: 10, int64: 19 };

/** The digits before and after the point that an integer or decimal type can need. */
export function digitsOf(type: DataType): { whole: number; scale: number } | undefined {
  if (type.kind === 'decimal') return { whole: type.precision - type.scale, scale: type.scale };
  return isInteger(type) ? { whole: INTEGER_DIGITS[type.kind], scale: 0 } : undefined;
}

/** Whether values stored as `from` can be read as `to`. Only int64 to float64 can then fail, on a value that would change. */
export function canWiden(from: DataType, to: DataType): boolean {
  if (from.kind === 'null' || sameType(from, to)) return true;
  switch (to.kind) {
    case 'int16':
    case 'int32':
    case 'int64':
      return isInteger(from) && INTEGER_DIGITS[from.kind] < INTEGER_DIGITS[to.kind];
    case 'float32':
      return from.kind === 'int8' || from.kind === 'int16';
    case 'float64':
      return isInteger(from) || from.kind === 'float32';
    case 'decimal': {
      const digits = digitsOf(from);
      return digits !== undefined && digits.scale <= to.scale && digits.whole <= to.precision - to.scale;
    }
    // Older writers leave out what tells text from bytes, and instants from local times.
    case 'string':
      return from.kind === 'binary';
    case 'binary':
      return from.kind === 'string';
    case 'timestamp':
      return from.kind === 'timestamp_ntz';
    case 'timestamp_ntz':
      return from.kind === 'timestamp' || from.kind === 'date';
    default:
      return false;
  }
}

function int64ToFloats(words: NumberArray, memory: Allocator): Float64Array {
  const out = memory.array(Float64Array, words.length / 2);
  for (let i = 0; i < out.length; i++) {
    const high = words[2 * i + 1] * 2 ** 32;
    const low = words[2 * i] >>> 0;
    out[i] = high + low;
    if (out[i] - high !== low) {
      const value = BigInt(high) + BigInt(low);
      throw new PlanframeError('SCHEMA_MISMATCH', `the int64 ${value} cannot be read exactly as float64`);
    }
  }
  return out;
}

function widenValues({ type: from, values }: FixedVector, to: DataType, memory: Allocator): NumberArray {
  const { width } = storageOf(from)!;
  const target = storageOf(to)!;
  if (to.kind === 'decimal') {
    const words = extend(values, width, 4, true, memory);
    const step = Math.log10(MOST_FACTOR);
    for (let digits = to.scale - digitsOf(from)!.scale; digits > 0; digits -= step) {
      multiply(words, 4, 10 ** Math.min(digits, step));
    }
    return words;
  }
  if (from.kind === 'date') return multiply(multiply(extend(values, 1, 2, true, memory), 2, 86_400), 2, 1_000_000);
  if (to.kind === 'int64') return extend(values, 1, 2, true, memory);
  if (from.kind === 'int64') return int64ToFloats(values, memory);
  if (width === 2) return values;
  const out = memory.array(target.array, values.length);
  out.set(values);
  return out;
}

/** A vector without nulls, in a type that `canWiden` allows. */
export function widen(vector: FixedVector | BytesVector, to: DataType, memory: Allocator): FixedVector | BytesVector {
  if (sameType(vector.type, to)) return vector;
  if (vector.layout === 'bytes') return bytesVector(to, null, vector.offsets, vector.bytes);
  return fixedVector(to, vector.length, null, widenValues(vector, to, memory));
}
