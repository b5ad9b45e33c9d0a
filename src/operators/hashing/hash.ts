import { tightLoop } from '../kernels/tight-loop.js';
import { zeroed, type Allocator } from '../memory/allocator.js';
import { viewOf } from '../vectors/copy-loops.js';
import { EntryMemo, remapKnown, unknownCodes } from '../vectors/entry-memo.js';
import { isValid, type BytesVector, type Vector } from '../vectors/vector.js';
import { encodeNested, fixedWords } from './key-words.js';

export function hashBytes(view: DataView, start: number, end: number): number {
  let hash = end - start;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = Math.imul(hash ^ view.getInt32(at, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  let tail = 0;
  for (; at < end; at++) tail = (tail << 8) | view.getUint8(at);
  hash = Math.imul(hash ^ tail, 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  // Never negative, so that -1 can stand for a hash not yet known.
  return (hash ^ (hash >>> 16)) & 0x7fffffff;
}

const entryHashes = new EntryMemo(unknownCodes);

function stringHashes(
  entries: BytesVector,
  codes: Int32Array | null,
  validity: Uint8Array | null,
  out: Int32Array,
): Int32Array {
  const { offsets } = entries;
  const view = viewOf(entries.bytes);
  const known = codes && entryHashes.tableFor(entries, out.length);
  const first = known && !validity ? remapKnown(out.length, known, codes, out, 0) : 0;
  for (let row = first; row < out.length; row++) {
    if (!isValid(validity, row)) {
      out[row] = 0;
      continue;
    }
    const entry = codes === null ? row : codes[row];
    let hash = known === null ? -1 : known[entry];
    if (hash < 0) {
      hash = hashBytes(view, offsets[entry], offsets[entry + 1]);
      if (known !== null) known[entry] = hash;
    }
    out[row] = hash;
  }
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
