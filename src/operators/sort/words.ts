import { viewAs, type NumberArray } from '../memory/allocator.js';
import { greatestWord, leastWord } from '../vectors/copy-loops.js';
import type { BytesVector, FixedVector } from '../vectors/vector.js';
import type { SortBuffers } from './radix.js';

/**
 * Writes, for a range of rows, signed 32-bit words that are in the key's order. Gives true if rows with equal words may
 * yet differ in this key: each such run then comes back, with `depth` one higher.
 */
export type WordWriter = (buffers: SortBuffers, start: number, end: number, depth: number) => boolean;

const SIGN = 1 << 31;

// `flip` is -1 to reverse the order, else 0.

/** Gives null rows the word 0 and the others 1, or the reverse. */
export function validityWords(validity: Uint8Array, nullsFirst: boolean): WordWriter {
  const flip = nullsFirst ? 0 : 1;
  return ({ rows, words }, start, end) => {
    for (let i = start; i < end; i++) words[i] = ((validity[rows[i] >>> 3] >>> (rows[i] & 7)) & 1) ^ flip;
    return false;
  };
}

function integerWords(values: NumberArray, flip: number): WordWriter {
  return ({ rows, words }, start, end) => {
    for (let i = start; i < end; i++) words[i] = values[rows[i]] ^ flip;
    return false;
  };
}

/** For a dictionary whose entries have been ranked. */
export function rankWords(codes: Int32Array, ranks: Int32Array, flip: number): WordWriter {
  return ({ rows, words }, start, end) => {
    for (let i = start; i < end; i++) words[i] = ranks[codes[rows[i]]] ^ flip;
    return false;
  };
}

function float32Words(bits: Int32Array, flip: number): WordWriter {
  return ({ rows, words }, start, end) => {
    for (let i = start; i < end; i++) {
      const word = bits[rows[i]];
      const magnitude = word & ~SIGN;
      words[i] = (magnitude > 0x7f800000 ? 0x7f800001 : word < 0 ? 0 - magnitude : magnitude) ^ flip;
    }
    return false;
  };
}

/**
 * Turns 64-bit keys, with signed high halves in `words` and unsigned low halves in `spareWords`, into the highest 32 bits
 * of their distance from a base. Gives whether lower bits were left out. Most int64 columns fit whole.
 */
function narrow({ words, spareWords }: SortBuffers, start: number, end: number): boolean {
  const leastHigh = leastWord(words, start, end);
  const greatestHigh = greatestWord(words, start, end);
  const shift = 32 - Math.clz32(greatestHigh - leastHigh);
  if (shift === 32) return true;
  if (shift === 0) {
    for (let i = start; i < end; i++) words[i] = spareWords[i] ^ SIGN;
    return false;
  }
  if (greatestHigh - leastHigh === 1) {
    // Small numbers of both signs: the high half only repeats the top bit of the low half.
    let misfits = 0;
    for (let i = start; i < end; i++) misfits |= (words[i] - greatestHigh) ^ (spareWords[i] >> 31);
    if (misfits === 0) {
      for (let i = start; i < end; i++) words[i] = spareWords[i];
      return false;
    }
  }
  for (let i = start; i < end; i++) {
    words[i] = (((words[i] - leastHigh) << (32 - shift)) | (spareWords[i] >>> shift)) ^ SIGN;
  }
  return true;
}

/** Two words of a wide integer, from `lowWord` up. */
function pairWords(values: NumberArray, width: number, lowWord: number, signed: boolean, flip: number): WordWriter {
  const highFlip = signed ? flip : flip ^ SIGN;
  return (buffers, start, end) => {
    const { rows, words, spareWords } = buffers;
    for (let i = start; i < end; i++) {
      const at = rows[i] * width + lowWord;
      spareWords[i] = values[at] ^ flip;
      words[i] = values[at + 1] ^ highFlip;
    }
    return narrow(buffers, start, end);
  };
}

function float64Words(bits: Int32Array, flip: number): WordWriter {
  return (buffers, start, end) => {
    const { rows, words, spareWords } = buffers;
    for (let i = start; i < end; i++) {
      let low = bits[rows[i] * 2];
      let high = bits[rows[i] * 2 + 1];
      const magnitude = high & ~SIGN;
      if (magnitude >= 0x7ff00000 && (magnitude > 0x7ff00000 || low !== 0)) {
        high = 0x7ff00001;
        low = 0;
      } else if ((magnitude | low) === 0) high = 0;
      const negative = high >> 31;
      words[i] = high ^ (negative >>> 1) ^ flip;
      spareWords[i] = low ^ negative ^ flip;
    }
    return narrow(buffers, start, end);
  };
}

/** The writers for a fixed-width key, the most significant first. */
export function fixedWords({ type, values }: FixedVector, flip: number): WordWriter[] {
  switch (type.kind) {
    case 'float32':
      return [float32Words(viewAs(Int32Array, values), flip)];
    case 'float64':
      return [float64Words(viewAs(Int32Array, values), flip)];
    case 'int64':
    case 'timestamp':
    case 'timestamp_ntz':
      return [pairWords(values, 2, 0, true, flip)];
    case 'decimal':
      // 18 digits fit the lower half.
      if (type.precision <= 18) return [pairWords(values, 4, 0, true, flip)];
      return [pairWords(values, 4, 2, true, flip), pairWords(values, 4, 0, false, flip)];
    default:
      return [integerWords(values, flip)];
  }
}

/** Four bytes at each depth, padded with zeros. Once the bytes run out, lengths tell padding from real zeros. */
export function bytesWords({ offsets, bytes }: BytesVector, codes: Int32Array | null, flip: number): WordWriter {
  return ({ rows, words, spareWords }, start, end, depth) => {
    const skipped = depth * 4;
    let shortest = ~SIGN;
    let longest = 0;
    for (let i = start; i < end; i++) {
      const entry = codes === null ? rows[i] : codes[rows[i]];
      const length = offsets[entry + 1] - offsets[entry];
      const at = offsets[entry] + skipped;
      let word = 0;
      if (length - skipped >= 4)
        word = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
      else for (let byte = 0; byte < length - skipped; byte++) word |= bytes[at + byte] << (24 - 8 * byte);
      words[i] = word ^ SIGN ^ flip;
      spareWords[i] = length;
      if (length < shortest) shortest = length;
      if (length > longest) longest = length;
    }
    if (longest > skipped) return longest > skipped + 4 || shortest !== longest;
    for (let i = start; i < end; i++) words[i] = spareWords[i] ^ flip;
    return false;
  };
}
