import { tightLoop } from '../kernels/tight-loop.js';
import type { DataType } from '../../planner/types.js';
import { copyInto, zeroed, type GrowingAllocator } from '../memory/allocator.js';
import { gather4, viewOf } from '../vectors/copy-loops.js';
import { EntryMemo, remapKnown, unknownCodes } from '../vectors/entry-memo.js';
import { checkOffset } from '../vectors/offsets.js';
import { bytesVector, cachedEntries, isValid, type BytesVector, type DictionaryVector } from '../vectors/vector.js';
import { hashBytes } from './hash.js';

/** An interner's arrays, which another thread can look strings up in. */
export interface InternedStrings {
  size: number;
  /** Pairs of a hash and an id plus 1; 0 is empty. */
  slots: Int32Array;
  offsets: Int32Array;
  bytes: Uint8Array;
}

const ABSENT = -2;

const CHUNK_ROWS = 256;
const chunk = (): Int32Array => new Int32Array(CHUNK_ROWS);
const pending = { rows: chunk(), entries: chunk(), hashes: chunk(), ids: chunk(), starts: chunk() };

const firstSlots = tightLoop<[slots: Int32Array, mask: number, hashes: Int32Array, ids: Int32Array]>(
  'slots mask# hashes ids',
  'const slot = (hashes[i] << 1) & mask; ids[i] = (slots[slot + 1] - 1) | (0 - +(slots[slot] !== hashes[i]));',
);
/** Where each candidate's bytes start, or -1 if there is none of the right length. */
const findStarts = tightLoop<
  [ids: Int32Array, own: Int32Array, entries: Int32Array, offsets: Int32Array, starts: Int32Array]
>(
  'ids own entries offsets starts',
  `const absent = ids[i] >> 31, id = ids[i] & ~absent, entry = entries[i], start = own[id];
  starts[i] = start | absent | (0 - +(own[id + 1] - start !== offsets[entry + 1] - offsets[entry]));`,
);
const touchBytes = tightLoop<[starts: Int32Array, bytes: Uint8Array]>(
  'starts bytes',
  'count ^= bytes[Math.max(1, starts[i]) - 1];',
);

/** Numbers distinct strings from 0, by their bytes. */
export class Interner {
  readonly strings: InternedStrings;
  private view: DataView;
  private readonly added = new EntryMemo(unknownCodes);
  private readonly found = new EntryMemo(unknownCodes);
  private published: BytesVector | undefined;
  /** A cached dictionary whose codes serve as ids, for as long as no other strings come. */
  private adopted: BytesVector | undefined;

  constructor(
    private readonly arena: GrowingAllocator,
    private readonly hashMask: number,
    private readonly adopts: boolean,
    strings?: InternedStrings,
  ) {
    this.strings = strings ?? {
      size: 0,
      slots: zeroed(arena, Int32Array, 512),
      offsets: zeroed(arena, Int32Array, 128),
      bytes: arena.array(Uint8Array, 1024),
    };
    this.view = viewOf(this.strings.bytes);
  }

  get size(): number {
    return this.adopted?.length ?? this.strings.size;
  }

  /** Writes the id of each of the given rows to `out`: 0 for null, and a negative number if it is absent and not to be added. */
  identify(vector: BytesVector | DictionaryVector, rows: Int32Array | null, add: boolean, out: Int32Array): void {
    const cached = cachedEntries(vector);
    if (this.adopts && this.size === 0) this.adopted = cached;
    const { adopted } = this;
    if (adopted && adopted.cacheId === cached?.cacheId) return copyCodes(vector as DictionaryVector, rows, out);
    if (adopted) {
      this.adopted = undefined;
      this.lookUp(adopted, null, true, new Int32Array(adopted.length));
    }
    this.lookUp(vector, rows, add, out);
  }

  private lookUp(vector: BytesVector | DictionaryVector, rows: Int32Array | null, add: boolean, out: Int32Array): void {
    const { validity } = vector;
    const codes = vector.layout === 'dictionary' ? vector.codes : null;
    const entries = (vector.layout === 'dictionary' ? vector.entries : vector) as BytesVector;
    const known = codes && (add ? this.added : this.found).tableFor(entries, out.length);
    const view = viewOf(entries.bytes);
    const { offsets } = entries;
    for (let i = 0; i < out.length;) {
      if (known && !rows && !validity) i += remapKnown(out.length - i, known, codes.subarray(i), out, i);
      let count = 0;
      for (const end = Math.min(out.length, i + CHUNK_ROWS); i < end; i++) {
        const row = rows === null ? i : rows[i];
        const entry = codes === null ? row : codes[row];
        out[i] = !isValid(validity, row) ? 0 : known === null ? -1 : known[entry];
        if (out[i] !== -1) continue;
        pending.rows[count] = i;
        pending.entries[count++] = entry;
      }
      if (count > 0) this.resolve(count, view, offsets, add, out);
      if (known) for (let at = 0; at < count; at++) known[pending.entries[at]] = out[pending.rows[at]];
    }
  }

  /** Each step goes over all the pending strings before the next, so that their cache misses overlap. */
  private resolve(count: number, source: DataView, offsets: Int32Array, add: boolean, out: Int32Array): void {
    const { rows, entries, hashes, ids, starts } = pending;
    const { strings, hashMask } = this;
    for (let at = 0; at < count; at++)
      hashes[at] = hashBytes(source, offsets[entries[at]], offsets[entries[at] + 1]) & hashMask;
    firstSlots(count, strings.slots, strings.slots.length - 2, hashes, ids);
    findStarts(count, ids, strings.offsets, entries, offsets, starts);
    touchBytes(count, starts, strings.bytes);
    for (let at = 0; at < count; at++) {
      const start = offsets[entries[at]];
      const end = offsets[entries[at] + 1];
      const found = starts[at] >= 0 && sameBytes(source, start, end, this.view, starts[at]);
      out[rows[at]] = found ? ids[at] : this.idOf(source, start, end, hashes[at], add);
    }
  }

  /** The strings by id. It is the same object until one is added. */
  entries(type: DataType): BytesVector {
    if (this.adopted) return this.adopted;
    const { size, offsets, bytes } = this.strings;
    if (this.published?.length !== size) {
      this.published = bytesVector(type, null, offsets.subarray(0, size + 1), bytes.subarray(0, offsets[size]));
    }
    return this.published;
  }

  private idOf(source: DataView, start: number, end: number, hash: number, add: boolean): number {
    const { slots, offsets } = this.strings;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const id = slots[slot + 1] - 1;
      if (offsets[id + 1] - offsets[id] === end - start && sameBytes(source, start, end, this.view, offsets[id]))
        return id;
    }
    return add ? this.add(source, start, end, hash, slot) : ABSENT;
  }

  private add(source: DataView, start: number, end: number, hash: number, slot: number): number {
    const { strings, arena } = this;
    const id = strings.size++;
    const at = strings.offsets[id];
    if (id + 2 > strings.offsets.length) strings.offsets = arena.grow(strings.offsets, id + 2);
    if (at + end - start > strings.bytes.length) {
      strings.bytes = arena.grow(strings.bytes, checkOffset(at + end - start));
      this.view = viewOf(strings.bytes);
    }
    const { bytes } = strings;
    for (let k = 0; k < end - start; k++) bytes[at + k] = source.getUint8(start + k);
    strings.offsets[id + 1] = at + end - start;
    strings.slots[slot] = hash;
    strings.slots[slot + 1] = id + 1;
    if (4 * strings.size > strings.slots.length) this.rehash();
    return id;
  }

  private rehash(): void {
    const before = this.strings.slots;
    const slots = (this.strings.slots = zeroed(this.arena, Int32Array, 2 * before.length));
    const mask = slots.length - 2;
    for (let old = 0; old < before.length; old += 2) {
      if (before[old + 1] === 0) continue;
      let slot = (before[old] << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = before[old];
      slots[slot + 1] = before[old + 1];
    }
    this.arena.free(before);
  }
}

function copyCodes({ codes, validity }: DictionaryVector, rows: Int32Array | null, out: Int32Array): void {
  if (rows) gather4(codes, rows, out, 0);
  else copyInto(out, codes, 0);
  if (validity) for (let i = 0; i < out.length; i++) if (!isValid(validity, rows ? rows[i] : i)) out[i] = 0;
}

function sameBytes(a: DataView, start: number, end: number, b: DataView, at: number): boolean {
  const shift = at - start;
  let k = start;
  for (; k + 4 <= end; k += 4) if (a.getInt32(k, true) !== b.getInt32(k + shift, true)) return false;
  for (; k < end; k++) if (a.getUint8(k) !== b.getUint8(k + shift)) return false;
  return true;
}
