import { isFloat, isWide, type DataType } from '../../planner/types.js';
import type { NumberArray } from '../memory/allocator.js';
import { isValid, storageOf, type Batch, type BytesVector, type Vector } from '../vectors/vector.js';
import type { Direction } from './compare.js';

/*
 * A prefix is a double that stands for a row's first key. A row with a lower prefix comes first; rows with equal
 * prefixes may still differ. So one comparison of numbers settles most rows, whatever the type and direction.
 */

const WORD = 2 ** 32;
const PREFIX_BYTES = 6;
const NO_STEM = new Uint8Array(0);

type Rows = Pick<Batch, 'length' | 'selection'>;

// A loop for each kind of array, since one that has seen them all is several times slower.

function floatPrefixes(values: NumberArray, { length, selection }: Rows, sign: number, out: Float64Array): void {
  if (selection === null) for (let i = 0; i < length; i++) out[i] = sign * values[i];
  else for (let i = 0; i < length; i++) out[i] = sign * values[selection[i]];
  for (let i = 0; i < length; i++) if (out[i] !== out[i]) out[i] = sign * Infinity;
}

function integerPrefixes(values: NumberArray, { length, selection }: Rows, sign: number, out: Float64Array): void {
  for (let i = 0; i < length; i++) out[i] = sign * values[selection === null ? i : selection[i]];
}

function int64Prefixes(words: NumberArray, { length, selection }: Rows, sign: number, out: Float64Array): void {
  for (let i = 0; i < length; i++) {
    const at = 2 * (selection === null ? i : selection[i]);
    out[i] = sign * (words[at + 1] * WORD + (words[at] >>> 0));
  }
}

function decimalPrefixes(words: NumberArray, { length, selection }: Rows, sign: number, out: Float64Array): void {
  for (let i = 0; i < length; i++) {
    const at = 4 * (selection === null ? i : selection[i]);
    const high = words[at + 1];
    const fitsInt64 = words[at + 2] === high >> 31 && words[at + 3] === high >> 31;
    if (fitsInt64) out[i] = sign * (high * WORD + (words[at] >>> 0));
    else out[i] = sign * (words[at + 3] * WORD + (words[at + 2] >>> 0) + 0.5) * WORD * WORD;
  }
}

function fixedLoop(type: DataType): typeof floatPrefixes {
  if (isFloat(type)) return floatPrefixes;
  return type.kind === 'decimal' ? decimalPrefixes : isWide(type) ? int64Prefixes : integerPrefixes;
}

function bytesPrefix({ offsets, bytes }: BytesVector, entry: number, stem: Uint8Array): number {
  let at = offsets[entry];
  const end = offsets[entry + 1];
  for (let i = 0; i < stem.length; i++, at++) {
    if (at === end || bytes[at] < stem[i]) return -1;
    if (bytes[at] > stem[i]) return 256 ** PREFIX_BYTES;
  }
  if (at + PREFIX_BYTES <= end) {
    const high = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
    return high * 2 ** 24 + ((bytes[at + 3] << 16) | (bytes[at + 4] << 8) | bytes[at + 5]);
  }
  let prefix = 0;
  for (let i = 0; i < PREFIX_BYTES; i++, at++) prefix = prefix * 256 + (at < end ? bytes[at] : 0);
  return prefix;
}

/**
 * Writes the prefix of each row that counts. Strings are told apart by the bytes that follow `stem`, so only prefixes
 * made with the same stem can be compared.
 */
export function writePrefixes(
  key: Vector,
  { descending, nullsFirst }: Direction,
  rows: Rows,
  out: Float64Array,
  stem: Uint8Array = NO_STEM,
): void {
  const { length, selection } = rows;
  const { validity } = key;
  const sign = descending ? -1 : 1;
  const source = key.layout === 'dictionary' ? key.entries : key;
  if (source.layout === 'fixed') fixedLoop(source.type)(source.values, rows, sign, out);
  else if (source.layout === 'bytes') {
    const codes = key.layout === 'dictionary' ? key.codes : null;
    for (let i = 0; i < length; i++) {
      const row = selection === null ? i : selection[i];
      if (isValid(validity, row)) out[i] = sign * bytesPrefix(source, codes === null ? row : codes[row], stem);
    }
  } else out.fill(0, 0, length);
  if (validity === null) return;
  const nullPrefix = nullsFirst ? -Infinity : Infinity;
  for (let i = 0; i < length; i++) if (!isValid(validity, selection === null ? i : selection[i])) out[i] = nullPrefix;
}

/** Rows whose prefixes are equal, and less than this in magnitude, tie on all these keys. */
export function exactPrefixLimit(types: readonly DataType[]): number {
  if (types.length !== 1 || !storageOf(types[0])) return 0;
  return isFloat(types[0]) ? Infinity : 2 ** 53;
}

/** A copy of the bytes that all of a string column's values begin with. Empty for other types. */
export function commonStem(key: Vector, { length, selection }: Rows): Uint8Array {
  const source = key.layout === 'dictionary' ? key.entries : key;
  if (source.layout !== 'bytes') return NO_STEM;
  const { offsets, bytes } = source;
  let stem: Uint8Array | undefined;
  for (let i = 0; i < length; i++) {
    const row = selection === null ? i : selection[i];
    if (!isValid(key.validity, row)) continue;
    const entry = key.layout === 'dictionary' ? key.codes[row] : row;
    const start = offsets[entry];
    const end = offsets[entry + 1];
    stem ??= bytes.subarray(start, end);
    let shared = 0;
    while (shared < stem.length && start + shared < end && bytes[start + shared] === stem[shared]) shared++;
    if (shared === 0) return NO_STEM;
    if (shared < stem.length) stem = stem.subarray(0, shared);
  }
  return stem ? new Uint8Array(stem) : NO_STEM;
}
