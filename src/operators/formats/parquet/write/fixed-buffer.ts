import { isFloat } from '../../../../planner/types.js';
import { heap, viewAs, zeroed, copyInto, type Allocator, type NumberArray } from '../../../memory/allocator.js';
import type { Arena } from '../../../memory/arena.js';
import { gatherFixed } from '../../../vectors/copy-loops.js';
import { readValue } from '../../../vectors/values.js';
import { fixedVector, storageOf, type FixedVector, type Vector } from '../../../vectors/vector.js';
import { bitsFor } from '../bytes.js';
import { WIDE_DECIMAL_BYTES, type WrittenLeaf } from './layout.js';
import { LEAST_USES, MOST_ENTRIES, type Bound, type EncodedValues, type ValueBuffer } from './value-buffer.js';

/** The rows of the least and the greatest value, leaving out NaN. -1 where there is none. */
type Extremes = [least: number, greatest: number];

function narrowExtremes(values: NumberArray): Extremes {
  let least = 0;
  while (least < values.length && Number.isNaN(values[least])) least++;
  if (least === values.length) return [-1, -1];
  let greatest = least;
  for (let i = least, min = values[i], max = min; i < values.length; i++) {
    const value = values[i];
    if (value < min) min = values[(least = i)];
    else if (value > max) max = values[(greatest = i)];
  }
  return [least, greatest];
}

function wideBefore(words: Int32Array, width: number, a: number, b: number): boolean {
  let k = width - 1;
  if (words[a + k] !== words[b + k]) return words[a + k] < words[b + k];
  for (k--; k > 0 && words[a + k] === words[b + k];) k--;
  return words[a + k] >>> 0 < words[b + k] >>> 0;
}

function wideExtremes(words: Int32Array, width: number): Extremes {
  if (words.length === 0) return [-1, -1];
  let least = 0;
  let greatest = 0;
  for (let at = width; at < words.length; at += width) {
    if (wideBefore(words, width, greatest, at)) greatest = at;
    else if (wideBefore(words, width, at, least)) least = at;
  }
  return [least / width, greatest / width];
}

function countNaN(values: NumberArray): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] !== values[i]) count++;
  return count;
}

/** Codes for values of one or two words, and the first row of each entry. Undefined once there are too many entries. */
function findCodes(
  words: Int32Array,
  width: number,
  memory: Allocator,
): { codes: Int32Array; firstRows: Int32Array } | undefined {
  const count = words.length / width;
  const most = Math.min(MOST_ENTRIES, Math.floor(count / LEAST_USES));
  if (most === 0) return undefined;
  const bits = bitsFor(most - 1) + 2;
  const mask = (1 << bits) - 1;
  const slots = zeroed(memory, Int32Array, 1 << bits);
  const keys = memory.array(Int32Array, 2 * most);
  const firstRows = memory.array(Int32Array, most);
  const codes = memory.array(Int32Array, count);
  let entries = 0;
  for (let row = 0; row < count; row++) {
    const low = words[row * width];
    const high = width === 2 ? words[2 * row + 1] : 0;
    let slot = Math.imul(low ^ Math.imul(high ^ (high >>> 15), 0x85ebca6b), 0x9e3779b1) >>> (32 - bits);
    let code = slots[slot] - 1;
    while (code >= 0 && (keys[2 * code] !== low || keys[2 * code + 1] !== high))
      code = slots[(slot = (slot + 1) & mask)] - 1;
    if (code < 0) {
      if (entries === most) return undefined;
      code = entries++;
      slots[slot] = entries;
      keys[2 * code] = low;
      keys[2 * code + 1] = high;
      firstRows[code] = row;
    }
    codes[row] = code;
  }
  return { codes, firstRows: firstRows.subarray(0, entries) };
}

function plainBytes(values: NumberArray, { physical, type }: WrittenLeaf, memory: Allocator): Uint8Array {
  if (physical === 'BOOLEAN') {
    const bits = zeroed(memory, Uint8Array, (values.length + 7) >> 3);
    for (let i = 0; i < values.length; i++) bits[i >> 3] |= +(values[i] !== 0) << (i & 7);
    return bits;
  }
  if (physical === 'FIXED_LEN_BYTE_ARRAY') {
    const bytes = viewAs(Uint8Array, values);
    const bigEndian = memory.array(Uint8Array, bytes.length);
    for (let i = 0; i < bytes.length; i++) bigEndian[i] = bytes[i ^ (WIDE_DECIMAL_BYTES - 1)];
    return bigEndian;
  }
  if (type.kind !== 'decimal' && values.BYTES_PER_ELEMENT >= 4) return viewAs(Uint8Array, values);
  // Small integers grow to a word, and small decimals keep only their low words.
  const { width } = storageOf(type)!;
  const kept = physical === 'INT64' ? 2 : 1;
  const words = memory.array(Int32Array, (values.length / width) * kept);
  for (let from = 0, to = 0; to < words.length; from += width)
    for (let k = 0; k < kept; k++) words[to++] = values[from + k];
  return viewAs(Uint8Array, words);
}

export class FixedBuffer implements ValueBuffer {
  count = 0;
  private values: NumberArray;
  private readonly width: number;

  constructor(
    private readonly leaf: WrittenLeaf,
    expected: number,
    private readonly arena: Arena,
  ) {
    const { array, width } = storageOf(leaf.type)!;
    this.values = arena.array(array, expected * width);
    this.width = width;
  }

  get bytes(): number {
    return this.count * this.width * this.values.BYTES_PER_ELEMENT;
  }

  append(vector: Vector, rows: Int32Array | null): void {
    const { values, length } = vector as FixedVector;
    const added = rows ? rows.length : length;
    this.values = this.arena.grow(this.values, (this.count + added) * this.width);
    if (rows) gatherFixed(values, this.width, rows, this.values, this.count);
    else copyInto(this.values, values.subarray(0, length * this.width), this.count * this.width);
    this.count += added;
  }

  encode(memory: Allocator): EncodedValues {
    const { leaf, width, count } = this;
    const all = this.values.subarray(0, count * width);
    const plain = plainBytes(all, leaf, memory);
    const codable = count > 0 && leaf.physical !== 'BOOLEAN' && leaf.physical !== 'FIXED_LEN_BYTE_ARRAY';
    const found = codable ? findCodes(viewAs(Int32Array, plain), plain.length / count / 4, memory) : undefined;
    const nanCount = isFloat(leaf.type) ? countNaN(all) : undefined;
    if (!found) return { plain, bounds: this.boundsOf(all), nanCount };

    const { codes, firstRows } = found;
    const entries = memory.array(storageOf(leaf.type)!.array, firstRows.length * width);
    gatherFixed(all, width, firstRows, entries, 0);
    const dictionary = { entries: firstRows.length, codes };
    return { plain: plainBytes(entries, leaf, memory), dictionary, bounds: this.boundsOf(entries), nanCount };
  }

  private boundsOf(values: NumberArray): [Bound, Bound] | undefined {
    const { leaf, width } = this;
    const [least, greatest] = width === 1 ? narrowExtremes(values) : wideExtremes(values as Int32Array, width);
    if (least < 0) return undefined;
    const bound = (row: number, zero: number): Bound => {
      const one = values.slice(row * width, (row + 1) * width);
      const value = readValue(fixedVector(leaf.type, 1, null, one), 0);
      // The format wants bounds that cover both zeros.
      if (value === 0 && isFloat(leaf.type)) one[0] = zero;
      return { value, bytes: plainBytes(one, leaf, heap) };
    };
    return [bound(least, -0), bound(greatest, 0)];
  }
}
