import type { DataType } from '../../planner/types.js';
import { NO_WORDS, copyInto, zeroed, type GrowingAllocator } from '../memory/allocator.js';
import { gather4 } from '../vectors/copy-loops.js';
import { EntryMemo, unknownCodes } from '../vectors/entry-memo.js';
import { checkOffset } from '../vectors/offsets.js';
import { setAtNulls } from '../vectors/validity.js';
import { bytesVector, cachedEntries, type BytesVector, type DictionaryVector } from '../vectors/vector.js';
import { findStrings, moveSlots, type InternedStrings } from './string-loops.js';

/** Numbers distinct strings from 0, by their bytes. */
export class Interner {
  readonly strings: InternedStrings;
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
    const codes = vector.layout === 'dictionary' ? vector.codes : null;
    const entries = (vector.layout === 'dictionary' ? vector.entries : vector) as BytesVector;
    const known = codes && (add ? this.added : this.found).tableFor(entries, out.length);
    const source = { entries, codes, rows, validity: vector.validity, known };
    for (let done = 0; (done = findStrings(this.strings, source, add, this.hashMask, done, out)) < out.length;) {
      const row = rows ? rows[done] : done;
      const entry = codes ? codes[row] : row;
      this.makeRoom(entries.offsets[entry + 1] - entries.offsets[entry]);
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

  /** For one more string of this many bytes. */
  private makeRoom(length: number): void {
    const { strings, arena } = this;
    strings.offsets = arena.grow(strings.offsets, strings.size + 2);
    strings.bytes = arena.grow(strings.bytes, checkOffset(strings.offsets[strings.size] + length));
    const before = strings.slots;
    if (4 * (strings.size + 1) <= before.length) return;
    strings.slots = zeroed(arena, Int32Array, 2 * before.length);
    moveSlots(before.length / 2, before, strings.slots);
    arena.free(before);
  }
}

function copyCodes({ codes, validity }: DictionaryVector, rows: Int32Array | null, out: Int32Array): void {
  if (rows) gather4(codes, rows, out, 0);
  else copyInto(out, codes, 0);
  if (validity) setAtNulls(out.length, validity, rows ?? NO_WORDS, 0, out);
}
