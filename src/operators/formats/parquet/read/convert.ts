import { asBuffer, viewAs, type Allocator, type NumberArray } from '../../../memory/allocator.js';
import { bytesVector, fixedVector, storageOf, type BytesVector, type FixedVector } from '../../../vectors/vector.js';
import { damaged } from '../../binary/failure.js';
import { divide, extend, int96ToMicros, multiply } from '../../binary/words.js';
import type { RawValues } from './encodings.js';
import type { StoredType } from './stored-type.js';

const UUID_TEXT_BYTES = 36;

function evenOffsets(count: number, size: number, memory: Allocator): Int32Array {
  const offsets = memory.array(Int32Array, count + 1);
  for (let i = 0; i <= count; i++) offsets[i] = i * size;
  return offsets;
}

/** Big-endian two's complement of any length. */
function decimalWords(offsets: Int32Array, bytes: Uint8Array, memory: Allocator): Int32Array {
  const words = memory.array(Int32Array, (offsets.length - 1) * 4);
  const out = viewAs(Uint8Array, words);
  for (let i = 0; i + 1 < offsets.length; i++) {
    const start = offsets[i];
    let from = offsets[i + 1];
    const sign = from > start && bytes[start] >= 128 ? 255 : 0;
    for (let to = i * 16; to < i * 16 + 16; to++) out[to] = from > start ? bytes[--from] : sign;
    while (from > start) if (bytes[--from] !== sign) throw damaged('a decimal has more than 38 digits');
  }
  return words;
}

function halfFloats(bytes: Uint8Array, memory: Allocator): Float32Array {
  const out = memory.array(Float32Array, bytes.length / 2);
  for (let i = 0; i < out.length; i++) {
    const high = bytes[2 * i + 1];
    const exponent = (high >> 2) & 31;
    const fraction = ((high & 3) << 8) | bytes[2 * i];
    const finite = (exponent === 0 ? fraction * 2 : (1024 + fraction) * (1 << exponent)) / 2 ** 25;
    const magnitude = exponent < 31 ? finite : fraction === 0 ? Infinity : NaN;
    out[i] = high >= 128 ? -magnitude : magnitude;
  }
  return out;
}

function uuidText(bytes: Uint8Array, memory: Allocator): Uint8Array {
  const digits = asBuffer(bytes).toString('hex');
  const out = memory.array(Uint8Array, (bytes.length / 16) * UUID_TEXT_BYTES);
  for (let to = 0, from = 0; to < out.length; to++) {
    const place = to % UUID_TEXT_BYTES;
    out[to] = place === 8 || place === 13 || place === 18 || place === 23 ? 45 : digits.charCodeAt(from++);
  }
  return out;
}

function fixedValues({ physical, size, type, form }: StoredType, raw: Uint8Array, memory: Allocator): NumberArray {
  if (form === 'half') return halfFloats(raw, memory);
  if (physical === 'BOOLEAN') return raw;
  if (physical === 'FLOAT') return viewAs(Float32Array, raw);
  if (physical === 'DOUBLE') return viewAs(Float64Array, raw);
  let words: Int32Array = viewAs(Int32Array, raw);
  if (physical === 'INT96') return int96ToMicros(words, memory);

  const { array, width } = storageOf(type)!;
  if (array !== Int32Array) {
    const narrow = memory.array(array, words.length);
    for (let i = 0; i < words.length; i++) narrow[i] = words[i];
    return narrow;
  }
  if (width * 4 > size) words = extend(words, size / 4, width, form !== 'unsigned', memory);
  return form === 'millis' ? multiply(words, 2, 1000) : form === 'nanos' ? divide(words, 1000) : words;
}

/** Physical values as a vector of the stored type, without nulls. It may reuse, and change, the memory of `raw`. */
export function toVector(
  stored: StoredType,
  raw: RawValues,
  count: number,
  memory: Allocator,
): FixedVector | BytesVector {
  const { physical, size, type, form } = stored;
  const sized = raw instanceof Uint8Array;
  if (sized && form === 'uuid') {
    return bytesVector(type, null, evenOffsets(count, UUID_TEXT_BYTES, memory), uuidText(raw, memory));
  }
  if (sized && (physical !== 'FIXED_LEN_BYTE_ARRAY' || form === 'half')) {
    return fixedVector(type, count, null, fixedValues(stored, raw, memory));
  }
  const { offsets, bytes } = sized ? { offsets: evenOffsets(count, size, memory), bytes: raw } : raw;
  if (type.kind === 'decimal') return fixedVector(type, count, null, decimalWords(offsets, bytes, memory));
  return bytesVector(type, null, offsets, bytes);
}
