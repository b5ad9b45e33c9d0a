import { tightLoop } from '../kernels/tight-loop.js';
import { BINARY, isFloat, type DataType } from '../../planner/types.js';
import type { Value } from '../../planner/values.js';
import { NO_WORDS, copyInto, viewAs, type Allocator, type NumberArray } from '../memory/allocator.js';
import { gatherPresent } from '../vectors/gather.js';
import { setAtNulls } from '../vectors/validity.js';
import { readValue } from '../vectors/values.js';
import { storageOf, type BytesVector, type FixedVector, type Vector } from '../vectors/vector.js';
import { ColumnWriter } from '../vectors/writer.js';

// A key is held as 32-bit words that are equal exactly where Spark counts the values as equal.

export function wordCount(type: DataType): number {
  return type.kind === 'float64' ? 2 : (storageOf(type)?.width ?? 1);
}

const splitPairs = tightLoop<[words: Int32Array, low: Int32Array, high: Int32Array]>(
  'words low high',
  'low[i] = words[i << 1]; high[i] = words[(i << 1) + 1];',
);
const interleave = tightLoop<[column: Int32Array, words: Int32Array, width: number, word: number]>(
  'column words width# word#',
  'words[Math.imul(i, width) + word] = column[i];',
);

function split(words: Int32Array, width: number, length: number, memory: Allocator): Int32Array[] {
  const columns = Array.from({ length: width }, () => memory.array(Int32Array, length));
  if (width === 2) splitPairs(length, words, columns[0], columns[1]);
  else
    for (const [word, column] of columns.entries())
      for (let row = 0; row < length; row++) column[row] = words[row * width + word];
  return columns;
}

/** One zero and one NaN. A float32's one word is both `low` and `high`. */
const [normalizeSingles, normalizeDoubles] = ['0x7fc00000', '0x7ff80000'].map((nan) =>
  tightLoop<[values: NumberArray, low: Int32Array, high: Int32Array]>(
    'values low high',
    `const value = values[i]; if (value === 0 || value !== value) { low[i] = 0; high[i] = value === 0 ? 0 : ${nan}; }`,
  ),
);

/** The words of the given rows, a column for each word. A null's words are 0. The result may be the vector's own memory. */
export function fixedWords(
  vector: FixedVector,
  rows: Int32Array | null,
  length: number,
  memory: Allocator,
): Int32Array[] {
  const { type, values, validity } = rows ? (gatherPresent(vector, rows, memory) as FixedVector) : vector;
  const width = wordCount(type);
  if (values instanceof Int32Array && width === 1 && !validity) return [values];
  const columns =
    values.BYTES_PER_ELEMENT < 4
      ? [memory.array(Int32Array, length)]
      : split(viewAs(Int32Array, values), width, length, memory);
  if (values.BYTES_PER_ELEMENT < 4) columns[0].set(values.subarray(0, length));
  if (isFloat(type))
    (width === 2 ? normalizeDoubles : normalizeSingles)(length, values, columns[0], columns[width - 1]);
  if (validity) for (const column of columns) setAtNulls(length, validity, NO_WORDS, 0, column);
  return columns;
}

/** The values whose words are `columns`. */
export function fromWords(type: DataType, columns: readonly Int32Array[], memory: Allocator): NumberArray {
  const { array, width } = storageOf(type)!;
  const { length } = columns[0];
  const values = memory.array(array, length * width);
  if (values.BYTES_PER_ELEMENT < 4) values.set(columns[0]);
  else if (columns.length === 1) copyInto(viewAs(Int32Array, values), columns[0], 0);
  else {
    const words = viewAs(Int32Array, values);
    for (const [word, column] of columns.entries()) interleave(length, column, words, columns.length, word);
  }
  return values;
}

function canonical(value: Value): string {
  if (typeof value === 'string') return `${value.length}"${value}`;
  return value !== null && typeof value === 'object' ? `[${Array.from(value, canonical).join()}]` : String(value);
}

/** The given rows of a list, map or struct as bytes that are equal exactly where the values are. */
export function encodeNested(vector: Vector, rows: Int32Array | null, memory: Allocator): BytesVector {
  const length = rows ? rows.length : vector.length;
  const writer = new ColumnWriter(BINARY, length, memory);
  for (let i = 0; i < length; i++) writer.writeText(i, canonical(readValue(vector, rows ? rows[i] : i)));
  return writer.finish(length) as BytesVector;
}
