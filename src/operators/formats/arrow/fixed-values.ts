import { PlanframeError } from '../../../planner/errors.js';
import { MILLIS_PER_DAY } from '../../../planner/time/calendar.js';
import type { DataType } from '../../../planner/types.js';
import { zeroed, type Allocator, type ArrayClass, type NumberArray } from '../../memory/allocator.js';
import { isValid, storageOf } from '../../vectors/vector.js';
import { TypeId, expect, type ArrowData, type ArrowType } from './data.js';

/** Rows `start` to `start + length` of an Arrow array, and where their copy goes. */
export interface Rows {
  readonly data: ArrowData;
  readonly start: number;
  readonly length: number;
  readonly validity: Uint8Array | null;
  readonly memory: Allocator;
}

const MICROS_IN_UNIT = [1_000_000n, 1000n, 1n];

/** Elements of a buffer, whatever kind of array it came as. They are copied only where they are not aligned. */
export function elements<T>(type: ArrayClass<T>, buffer: ArrayBufferView | undefined, start: number, count: number): T {
  if (count === 0) return new type(new ArrayBuffer(0), 0, 0);
  const size = type.BYTES_PER_ELEMENT;
  const fits = buffer !== undefined && start >= 0 && count > 0 && (start + count) * size <= buffer.byteLength;
  expect(fits, 'a buffer is too short for its rows');
  const offset = buffer.byteOffset + start * size;
  if (offset % size === 0) return new type(buffer.buffer, offset, count);
  return new type(new Uint8Array(buffer.buffer, offset, count * size).slice().buffer, 0, count);
}

/** Integers of any Arrow width as numbers: exact up to 2^53, which no offset or index reaches. */
export function integers(
  { bitWidth, isSigned }: Pick<ArrowType, 'bitWidth' | 'isSigned'>,
  buffer: ArrayBufferView | undefined,
  start: number,
  count: number,
): ArrayLike<number> {
  if (bitWidth === 64) {
    const words = elements(Int32Array, buffer, start * 2, count * 2);
    const numbers = new Float64Array(count);
    for (let i = 0; i < count; i++) numbers[i] = words[2 * i + 1] * 2 ** 32 + (words[2 * i] >>> 0);
    return numbers;
  }
  const [signed, unsigned] =
    bitWidth === 8 ? [Int8Array, Uint8Array] : bitWidth === 16 ? [Int16Array, Uint16Array] : [Int32Array, Uint32Array];
  return elements<ArrayLike<number>>(isSigned ? signed : unsigned, buffer, start, count);
}

function copied(array: ArrayClass<NumberArray>, source: ArrayLike<number>, memory: Allocator): NumberArray {
  const values = memory.array(array, source.length);
  values.set(source);
  return values;
}

/** Integers of `from` words as integers of `to` words. Narrowing drops words that hold only the sign. */
function resized({ data, start, length, memory }: Rows, from: number, to: number, signed: boolean): Int32Array {
  const source = elements(Int32Array, data.values, start * from, length * from);
  const words = memory.array(Int32Array, length * to);
  for (let row = 0; row < length; row++) {
    const fill = signed ? source[row * from + from - 1] >> 31 : 0;
    for (let word = 0; word < to; word++) words[row * to + word] = word < from ? source[row * from + word] : fill;
  }
  return words;
}

function unpackedBits({ data, start, length, memory }: Rows): Uint8Array {
  const first = data.offset + start;
  const bits = elements(Uint8Array, data.values, 0, Math.ceil((first + length) / 8));
  const values = memory.array(Uint8Array, length);
  for (let row = 0; row < length; row++) values[row] = (bits[(first + row) >>> 3] >>> ((first + row) & 7)) & 1;
  return values;
}

function widenedHalves({ data, start, length, memory }: Rows): Float32Array {
  const halves = elements(Uint16Array, data.values, start, length);
  const values = memory.array(Float32Array, length);
  for (let row = 0; row < length; row++) {
    const exponent = (halves[row] >>> 10) & 31;
    const fraction = halves[row] & 1023;
    let size = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
    if (exponent === 31) size = fraction === 0 ? Infinity : NaN;
    values[row] = halves[row] & 0x8000 ? -size : size;
  }
  return values;
}

function daysFromMillis({ data, start, length, memory }: Rows): Int32Array {
  const millis = integers({ bitWidth: 64 }, data.values, start, length);
  const days = memory.array(Int32Array, length);
  for (let row = 0; row < length; row++) days[row] = Math.floor(millis[row] / MILLIS_PER_DAY);
  return days;
}

/** Times in any unit as microseconds. Nanoseconds are rounded down. */
function microsFromUnit({ data, start, length, validity, memory }: Rows): Int32Array {
  const { unit = 0, bitWidth } = data.type;
  const source =
    bitWidth === 32
      ? BigInt64Array.from(elements(Int32Array, data.values, start, length), BigInt)
      : elements(BigInt64Array, data.values, start, length);
  const words = memory.array(Int32Array, length * 2);
  const micros = elements(BigInt64Array, words, 0, length);
  if (unit >= MICROS_IN_UNIT.length) {
    for (let row = 0; row < length; row++) micros[row] = source[row] / 1000n - (source[row] % 1000n < 0n ? 1n : 0n);
    return words;
  }
  const factor = MICROS_IN_UNIT[unit];
  const most = (2n ** 63n - 1n) / factor;
  const least = -most;
  for (let row = 0; row < length; row++) {
    if ((source[row] > most || source[row] < least) && isValid(validity, row)) {
      const message = `${source[row]} ${unit === 0 ? 'seconds' : 'milliseconds'} cannot be held as 64-bit microseconds.`;
      throw new PlanframeError('DATETIME_OVERFLOW', message);
    }
    micros[row] = BigInt.asIntN(64, source[row] * factor);
  }
  return words;
}

/** A copy of fixed-width Arrow values, as `type` is stored. */
export function fixedValues(rows: Rows, type: DataType): NumberArray {
  const { data, start, length, memory } = rows;
  const { array, width } = storageOf(type)!;
  const { typeId, bitWidth = 128, isSigned, precision, unit } = data.type;
  switch (typeId) {
    case TypeId.Null:
      return zeroed(memory, Uint8Array, length);
    case TypeId.Bool:
      return unpackedBits(rows);
    case TypeId.Int:
      if (isSigned) break;
      if (bitWidth >= 32) return resized(rows, bitWidth / 32, width, false);
      return copied(array, integers(data.type, data.values, start, length), memory);
    case TypeId.Float:
      if (precision === 0) return widenedHalves(rows);
      break;
    case TypeId.Decimal:
      if (bitWidth !== 128) return resized(rows, bitWidth / 32, width, true);
      break;
    case TypeId.Date:
      if (unit !== 0) return daysFromMillis(rows);
      break;
    default:
      if (unit !== 2 || bitWidth === 32) return microsFromUnit(rows);
  }
  return copied(array, elements(array, data.values, start * width, length * width), memory);
}
