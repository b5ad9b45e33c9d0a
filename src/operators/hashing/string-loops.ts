import { tightFunction, tightLoop } from '../kernels/tight-loop.js';
import { NO_BYTES, NO_WORDS } from '../memory/allocator.js';
import { threadArray } from '../memory/thread-memory.js';
import { viewOf } from '../vectors/copy-loops.js';
import { nullAt } from '../vectors/validity.js';
import type { BytesVector } from '../vectors/vector.js';
import { HASH_BYTES } from './hash.js';

/** An interner's arrays, which another thread can look strings up in. */
export interface InternedStrings {
  size: number;
  /** Pairs of a hash and an id plus 1; 0 is empty. At most half are used. */
  slots: Int32Array;
  offsets: Int32Array;
  bytes: Uint8Array;
}

/** Strings to look up: `rows` of a column whose `codes` refer to `entries`. `known` has each entry's id so far, or -1. */
export interface StringSource {
  readonly entries: BytesVector;
  readonly codes: Int32Array | null;
  readonly rows: Int32Array | null;
  readonly validity: Uint8Array | null;
  readonly known: Int32Array | null;
}

const ABSENT = -2;
const CHUNK_ROWS = 256;

/** Three words for each row of a chunk that must be looked up, and last, the table's size. */
const pendingRows = threadArray(Int32Array, 3 * CHUNK_ROWS + 1);
const SIZE = `pending[${3 * CHUNK_ROWS}]`;

/** Once a dictionary's entries have been met, most chunks need no more than this. */
const SKIP_IF_KNOWN = `
  if (known.length > 0 && rows.length === 0 && validity.length === 0) {
    let signs = 0;
    for (let i = first; i < last; i++) signs |= out[i] = known[codes[i]];
    if (signs >= 0) continue;
  }`;

const LIST_PENDING = `
  for (let i = first; i < last; i++) {
    const row = rows.length > 0 ? rows[i] : i;
    if (${nullAt('validity', 'row')}) { out[i] = 0; continue; }
    const entry = codes.length > 0 ? codes[row] : row;
    if (known.length > 0 && (out[i] = known[entry]) !== -1) continue;
    const start = offsets[entry], end = offsets[entry + 1], at = count;
    ${HASH_BYTES}
    pending[at + 2] = hash & hashMask; pending[at + 1] = entry; pending[at] = i;
    count = (count + 3) | 0;
  }`;

/** Loops without branches fetch what the search will need, so that their cache misses overlap. */
const FETCH = `
  if (slots.length > ${2 ** 14}) {
    for (let at = 0; at < count; at = (at + 3) | 0) out[pending[at]] = slots[((pending[at + 2] << 1) & mask) + 1];
    for (let at = 0; at < count; at = (at + 3) | 0) out[pending[at]] = ends[Math.max(1, out[pending[at]]) - 1];
    for (let at = 0; at < count; at = (at + 3) | 0) out[pending[at]] = own.getUint8(Math.max(1, out[pending[at]]) - 1);
  }`;

const SEARCH = `
  let slot = (hash << 1) & mask, id = 0;
  for (; (id = (slots[slot + 1] - 1) | 0) >= 0; slot = (slot + 2) & mask) {
    if (slots[slot] !== hash || ends[id + 1] - ends[id] !== bytes) continue;
    const shift = (ends[id] - start) | 0;
    let k = start;
    while (k + 4 <= end && view.getInt32(k, true) === own.getInt32(k + shift, true)) k = (k + 4) | 0;
    while (k < end && view.getUint8(k) === own.getUint8(k + shift)) k++;
    if (k === end) break;
  }`;

const ADD = `
  id = ${SIZE};
  const to = ends[id];
  if (id + 2 > ends.length || to + bytes > room || 4 * (id + 1) > slots.length) return i;
  for (let k = 0; k < bytes; k++) own.setUint8(to + k, view.getUint8(start + k));
  ends[id + 1] = to + bytes;
  slots[slot] = hash;
  ${SIZE} = slots[slot + 1] = id + 1;`;

function searchLoop(whenAbsent: string): (length: number, ...args: unknown[]) => number {
  return tightFunction(
    'from# view offsets codes rows validity known slots ends own room# hashMask# pending out',
    `const mask = (slots.length - 2) | 0;
    for (let first = from; first < out.length; first = (first + ${CHUNK_ROWS}) | 0) {
      const last = Math.min(out.length, first + ${CHUNK_ROWS}) | 0;
      let count = 0;
      ${SKIP_IF_KNOWN}
      ${LIST_PENDING}
      ${FETCH}
      for (let at = 0; at < count; at = (at + 3) | 0) {
        const i = pending[at], entry = pending[at + 1], hash = pending[at + 2];
        const start = offsets[entry], end = offsets[entry + 1], bytes = (end - start) | 0;
        ${SEARCH}
        if (id < 0) { ${whenAbsent} }
        out[i] = id;
        if (known.length > 0) known[entry] = id;
      }
    }
    return out.length;`,
  );
}

const [findOrAdd, findOnly] = [searchLoop(ADD), searchLoop(`id = ${ABSENT};`)];

/** Writes ids to `out`, starting at `from`. Gives where it stopped, which is early if a string to add has no room. */
export function findStrings(
  strings: InternedStrings,
  { entries, codes, rows, validity, known }: StringSource,
  add: boolean,
  hashMask: number,
  from: number,
  out: Int32Array,
): number {
  const { slots, offsets, bytes } = strings;
  const pending = pendingRows();
  pending[3 * CHUNK_ROWS] = strings.size;
  const source = [viewOf(entries.bytes), entries.offsets, codes ?? NO_WORDS, rows ?? NO_WORDS, validity ?? NO_BYTES];
  const table = [known ?? NO_WORDS, slots, offsets, viewOf(bytes), bytes.length, hashMask];
  const stop = (add ? findOrAdd : findOnly)(out.length - from, from, ...source, ...table, pending, out);
  if (add) strings.size = pending[3 * CHUNK_ROWS];
  return stop;
}

/** Puts each of a table's slots in a larger, empty one. */
export const moveSlots = tightLoop<[before: Int32Array, slots: Int32Array]>(
  'before slots',
  `const old = i << 1, mask = (slots.length - 2) | 0;
  if (before[old + 1] === 0) continue;
  let slot = (before[old] << 1) & mask;
  while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
  slots[slot] = before[old]; slots[slot + 1] = before[old + 1];`,
);
