import { isFloat, type DataType } from '../../planner/types.js';
import { isValid, storageOf, type Batch, type BytesVector, type FixedVector, type Vector } from '../vectors/vector.js';
import type { Direction } from './compare.js';

/*
 * A prefix is a double that stands for a row's first key. A row with a lower prefix comes first; rows with equal
 * prefixes may still differ. So one comparison of numbers settles most rows, whatever the type and direction.
 */

const WORD = 2 ** 32;
const PREFIX_BYTES = 6;
const NO_STEM = new Uint8Array(0);

type Rows = Pick<Batch, 'length' | 'selection'>;

function fixedPrefixes(
  { type, values }: FixedVector,
  { length, selection }: Rows,
  sign: number,
  out: Float64Array,
): void {
  const width = storageOf(type)!.width;
  if (width === 1) {
    for (let i = 0; i < length; i++) {
      const value = values[selection === null ? i : selection[i]];
      out[i] = sign * (value === value ? value : Infinity);
    }
    return;
  }
  for (let i = 0; i < length; i++) {
    const at = (selection === null ? i : selection[i]) * width;
    const high = values[at + 1];
    const fits = width === 2 || (values[at + 2] === high >> 31 && values[at + 3] === high >> 31);
    if (fits) out[i] = sign * (high * WORD + (values[at] >>> 0));
    else out[i] = sign * (values[at + 3] * WORD + (values[at + 2] >>> 0) + 0.5) * WORD * WORD;
  }
}

function bytesPrefix({ offsets, bytes }: BytesVector, entry: number, stem: Uint8Array): number {
  let at = offsets[entry];
  const end = offsets[entry + 1];
  for (let i = 0; i < stem.length; i++, at++) {
    if (at === end || bytes[at] < stem[i]) return -1;
    if (bytes[at] > stem[i]) return 256 ** PREFIX_BYTES;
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
  if (source.layout === 'fixed') fixedPrefixes(source, rows, sign, out);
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
