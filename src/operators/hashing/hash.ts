import { tightLoop } from '../kernels/tight-loop.js';
import { NO_BYTES, NO_WORDS, zeroed, type Allocator } from '../memory/allocator.js';
import { viewOf } from '../vectors/copy-loops.js';
import { EntryMemo, unknownCodes } from '../vectors/entry-memo.js';
import { nullAt } from '../vectors/validity.js';
import type { BytesVector, Vector } from '../vectors/vector.js';
import { encodeNested, fixedWords } from './key-words.js';

/** Code that declares `hash`, of the bytes of `view` from `start` to `end`. It is never negative, so -1 can stand for unknown. */
export const HASH_BYTES = `
  let hash = (end - start) | 0, next = start, tail = 0;
  for (; next + 4 <= end; next = (next + 4) | 0) {
    hash = Math.imul(hash ^ view.getInt32(next, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  for (; next < end; next++) tail = (tail << 8) | view.getUint8(next);
  hash = Math.imul(hash ^ tail, 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  hash = (hash ^ (hash >>> 16)) & 0x7fffffff;`;

/** `codes`, `validity` and `known` may be empty. */
const hashStrings = tightLoop<
  [view: DataView, offsets: Int32Array, codes: Int32Array, validity: Uint8Array, known: Int32Array, out: Int32Array]
>(
  'view offsets codes validity known out',
  `if (${nullAt('validity', 'i')}) { out[i] = 0; continue; }
  const entry = codes.length > 0 ? codes[i] : i;
  if (known.length > 0 && (out[i] = known[entry]) >= 0) continue;
  const start = offsets[entry], end = offsets[entry + 1];
  ${HASH_BYTES}
  out[i] = hash;
  if (known.length > 0) known[entry] = hash;`,
);

const entryHashes = new EntryMemo(unknownCodes);

function stringHashes(
  entries: BytesVector,
  codes: Int32Array | null,
  validity: Uint8Array | null,
  out: Int32Array,
): Int32Array {
  const known = (codes && entryHashes.tableFor(entries, out.length)) ?? NO_WORDS;
  hashStrings(out.length, viewOf(entries.bytes), entries.offsets, codes ?? NO_WORDS, validity ?? NO_BYTES, known, out);
  return out;
}

const mixIn = tightLoop<[hashes: Int32Array, words: Int32Array]>(
  'hashes words',
  `const first = Math.imul(hashes[i] ^ words[i] ^ 0x2545f491, 0x7feb352d), second = Math.imul(first ^ (first >>> 15), 0x846ca68b);
  hashes[i] = second ^ (second >>> 16);`,
);

function wordsOf(key: Vector, memory: Allocator): Int32Array[] {
  if (key.layout === 'fixed') return fixedWords(key, null, key.length, memory);
  const out = memory.array(Int32Array, key.length);
  if (key.layout === 'bytes') return [stringHashes(key, null, key.validity, out)];
  if (key.layout === 'dictionary' && key.entries.layout === 'bytes')
    return [stringHashes(key.entries, key.codes, key.validity, out)];
  return [stringHashes(encodeNested(key, null, memory), null, null, out)];
}

/** A hash of each row of dense `keys`. Equal keys hash alike in every layout, task and thread. */
export function hashRows(keys: readonly Vector[], length: number, memory: Allocator): Int32Array {
  const hashes = zeroed(memory, Int32Array, length);
  for (const key of keys) for (const words of wordsOf(key, memory)) mixIn(length, hashes, words);
  return hashes;
}
