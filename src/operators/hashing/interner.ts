import type { DataType } from '../../planner/types.js';
import { copyInto, zeroed, type GrowingAllocator } from '../memory/allocator.js';
import { gather4, viewOf } from '../vectors/copy-loops.js';
import { EntryMemo, unknownCodes } from '../vectors/entry-memo.js';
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
    const first = known && !rows && !validity ? copyKnown(known, codes, out) : 0;
    for (let i = first; i < out.length; i++) {
      const row = rows === null ? i : rows[i];
      if (!isValid(validity, row)) {
        out[i] = 0;
        continue;
      }
      const entry = codes === null ? row : codes[row];
      let id = known === null ? -1 : known[entry];
      if (id === -1) {
        id = this.idOf(view, offsets[entry], offsets[entry + 1], add);
        if (known !== null) known[entry] = id;
      }
      out[i] = id;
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

  private idOf(source: DataView, start: number, end: number, add: boolean): number {
    const hash = hashBytes(source, start, end) & this.hashMask;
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

/** The usual case in a loop of its own. Gives the first row whose entry is not known. */
function copyKnown(known: Int32Array, codes: Int32Array, out: Int32Array): number {
  for (let row = 0; row < out.length; row++) if ((out[row] = known[codes[row]]) === -1) return row;
  return out.length;
}

function sameBytes(a: DataView, start: number, end: number, b: DataView, at: number): boolean {
  const shift = at - start;
  let k = start;
  for (; k + 4 <= end; k += 4) if (a.getInt32(k, true) !== b.getInt32(k + shift, true)) return false;
  for (; k < end; k++) if (a.getUint8(k) !== b.getUint8(k + shift)) return false;
  return true;
}
