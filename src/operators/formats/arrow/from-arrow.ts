import { elementType, fieldsOf, type DataType } from '../../../planner/types.js';
import { copyOf, heap, zeroed, type Allocator } from '../../memory/allocator.js';
import { gather } from '../../vectors/gather.js';
import { checkOffset } from '../../vectors/offsets.js';
import { bitmapBytes, sliceValidity } from '../../vectors/validity.js';
import { readValues, vectorFromValues } from '../../vectors/values.js';
import { bytesVector, fixedVector, isValid, listVector, structVector, type Vector } from '../../vectors/vector.js';
import { TypeId, expect, type ArrowData, type ArrowDictionary } from './data.js';
import { elements, fixedValues, integers, type Rows } from './fixed-values.js';

const VIEW_BYTES = 16;
const MOST_INLINE_BYTES = 12;

/** The dictionaries copied so far, so that batches which share one share its copy. */
export type DictionaryCopies = Map<ArrowDictionary, Vector>;

function copyValidity(data: ArrowData, start: number, length: number, memory: Allocator): Uint8Array | null {
  if (data.type.typeId === TypeId.Null) return zeroed(memory, Uint8Array, bitmapBytes(length));
  if (length === 0 || data.nullCount === 0 || !data.nullBitmap?.length) return null;
  const first = data.offset + start;
  const bits = elements(Uint8Array, data.nullBitmap, 0, bitmapBytes(first + length));
  return copyOf(sliceValidity(bits, first, first + length, memory)!, memory);
}

/** Offsets from 0, and where the rows' contents start in the source. */
function copyOffsets({ data, start, length, memory }: Rows): { offsets: Int32Array; first: number } {
  const { typeId, byteWidth, listSize } = data.type;
  if (length === 0) return { offsets: zeroed(memory, Int32Array, 1), first: 0 };
  const offsets = memory.array(Int32Array, length + 1);
  const size = byteWidth ?? listSize;
  if (size !== undefined) {
    checkOffset(length * size);
    for (let row = 0; row <= length; row++) offsets[row] = row * size;
    return { offsets, first: start * size };
  }
  const large = typeId === TypeId.LargeUtf8 || typeId === TypeId.LargeBinary || typeId === TypeId.LargeList;
  const source = integers({ bitWidth: large ? 64 : 32, isSigned: true }, data.valueOffsets, start, length + 1);
  const first = source[0];
  let rising = first >= 0;
  offsets[0] = 0;
  for (let row = 1; row <= length; row++) {
    if (source[row] < source[row - 1]) rising = false;
    offsets[row] = source[row] - first;
  }
  expect(rising, 'its offsets are out of order');
  checkOffset(source[length] - first);
  return { offsets, first };
}

function copyRanges(rows: Rows, type: DataType): Vector {
  const { offsets, first } = copyOffsets(rows);
  const source = elements(Uint8Array, rows.data.values, first, offsets[rows.length]);
  return bytesVector(type, rows.validity, offsets, copyOf(source, rows.memory));
}

/** A view is four words: the length, then either the bytes themselves or a prefix, a buffer's number and an offset. */
function copyViews({ data, start, length, validity, memory }: Rows, type: DataType): Vector {
  const inline = elements(Uint8Array, data.values, start * VIEW_BYTES, length * VIEW_BYTES);
  const views = elements(Int32Array, inline, 0, length * 4);
  const buffers = data.variadicBuffers ?? [];
  const offsets = memory.array(Int32Array, length + 1);
  let total = (offsets[0] = 0);
  for (let row = 0; row < length; row++) {
    const size = isValid(validity, row) ? views[row * 4] : 0;
    const from = views[row * 4 + 3];
    const inside = size <= MOST_INLINE_BYTES || (from >= 0 && from + size <= buffers[views[row * 4 + 2]]?.length);
    expect(size >= 0 && inside, 'a view points outside its buffer');
    offsets[row + 1] = total += size;
  }
  checkOffset(total);
  const bytes = memory.array(Uint8Array, total);
  for (let row = 0; row < length; row++) {
    const to = offsets[row];
    const size = offsets[row + 1] - to;
    const source = size <= MOST_INLINE_BYTES ? inline : buffers[views[row * 4 + 2]];
    const from = size <= MOST_INLINE_BYTES ? row * VIEW_BYTES + 4 : views[row * 4 + 3];
    for (let i = 0; i < size; i++) bytes[to + i] = source[from + i];
  }
  return bytesVector(type, validity, offsets, bytes);
}

function entriesOf(dictionary: ArrowDictionary, type: DataType, copies: DictionaryCopies): Vector {
  let entries = copies.get(dictionary);
  if (!entries) {
    const parts = dictionary.data.map((part) => vectorFromArrow(part, type, 0, part.length, heap, copies));
    entries = parts.length === 1 ? parts[0] : vectorFromValues(type, parts.flatMap(readValues), heap);
    copies.set(dictionary, entries);
  }
  return entries;
}

function lookUp({ data, start, length, validity, memory }: Rows, entries: Vector): Vector {
  const indices = integers(data.type.indices!, data.values, start, length);
  const picked = memory.array(Int32Array, length);
  for (let row = 0; row < length; row++) {
    const present = isValid(validity, row);
    expect(!present || (indices[row] >= 0 && indices[row] < entries.length), 'an index is outside its dictionary');
    picked[row] = present ? indices[row] : -1;
  }
  return gather(entries, picked, memory);
}

/** Copies rows of an Arrow array into `memory`, checking every offset. `type` is what `typeFromArrow` gave for it. */
export function vectorFromArrow(
  data: ArrowData,
  type: DataType,
  start: number,
  length: number,
  memory: Allocator,
  copies: DictionaryCopies,
): Vector {
  expect(length === 0 || start + length <= data.length, 'an array is shorter than its parent needs');
  const validity = copyValidity(data, start, length, memory);
  const rows: Rows = { data, start, length, validity, memory };
  const { typeId } = data.type;
  if (typeId === TypeId.Dictionary) return lookUp(rows, entriesOf(data.dictionary ?? { data: [] }, type, copies));
  switch (type.kind) {
    case 'string':
    case 'binary':
      return typeId === TypeId.Utf8View || typeId === TypeId.BinaryView
        ? copyViews(rows, type)
        : copyRanges(rows, type);
    case 'list':
    case 'map': {
      const { offsets, first } = copyOffsets(rows);
      const child = vectorFromArrow(data.children[0], elementType(type), first, offsets[length], memory, copies);
      return listVector(type, validity, offsets, child);
    }
    case 'struct': {
      const children = fieldsOf(type).map((field, index) =>
        vectorFromArrow(data.children[index], field.type, start, length, memory, copies),
      );
      return structVector(type, length, validity, children);
    }
    default:
      return fixedVector(type, length, validity, fixedValues(rows, type));
  }
}
