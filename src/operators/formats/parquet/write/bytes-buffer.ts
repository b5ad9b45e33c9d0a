import { isUtf8 } from 'node:buffer';
import { asBuffer, zeroed } from '../../../memory/allocator.js';
import type { Arena } from '../../../memory/arena.js';
import { rowNumbers, viewOf } from '../../../vectors/copy-loops.js';
import { EntryMemo, unknownCodes } from '../../../vectors/entry-memo.js';
import type { BytesVector, Vector } from '../../../vectors/vector.js';
import type { WrittenLeaf } from './layout.js';
import { PlainStrings } from './plain-strings.js';
import { LEAST_USES, MOST_ENTRIES, type Bound, type EncodedValues, type ValueBuffer } from './value-buffer.js';

const MOST_DICTIONARY_BYTES = 2 ** 20;

/** Holds strings as a dictionary and codes, until there are too many different ones. */
export class BytesBuffer implements ValueBuffer {
  count = 0;
  /** The entries while there are `codes`, and then every value. */
  private strings: PlainStrings;
  private codes: Int32Array | null;
  private entries = 0;
  /** What the coded values would take if the dictionary were given up. */
  private plainBytes = 0;
  private positions: Int32Array;
  /** An open hash table of codes plus one. */
  private slots: Int32Array;
  private readonly recoded = new EntryMemo(unknownCodes);

  constructor(
    private readonly leaf: WrittenLeaf,
    expected: number,
    private readonly arena: Arena,
  ) {
    this.strings = new PlainStrings(arena);
    this.codes = arena.array(Int32Array, expected);
    this.positions = arena.array(Int32Array, 16);
    this.slots = zeroed(arena, Int32Array, 64);
  }

  get bytes(): number {
    return this.codes ? this.plainBytes : this.strings.end;
  }

  append(vector: Vector, given: Int32Array | null): void {
    const rows = given ?? rowNumbers(vector.length);
    const coded = vector.layout === 'dictionary' ? vector : null;
    const source = (coded ? coded.entries : vector) as BytesVector;
    const done = this.codes ? this.appendCodes(source, coded && coded.codes, rows) : 0;
    if (done < rows.length) this.appendPlain(source, coded && coded.codes, rows.subarray(done));
  }

  encode(): EncodedValues {
    const { strings, entries, count } = this;
    const bounds = count === 0 ? undefined : strings.extremes().map((bytes) => this.boundOf(bytes));
    if (entries * LEAST_USES > count) this.dropDictionary();
    const { codes } = this;
    return {
      plain: this.strings.bytes.subarray(0, this.strings.end),
      dictionary: codes && count > 0 ? { entries, codes: codes.subarray(0, count) } : undefined,
      bounds: bounds as [Bound, Bound] | undefined,
    };
  }

  private boundOf(bytes: Uint8Array): Bound {
    if (this.leaf.type.kind === 'binary') return { value: bytes, bytes };
    return { value: isUtf8(bytes) ? asBuffer(bytes).toString() : undefined, bytes };
  }

  /** Gives the number of rows done, which is less than all once the dictionary is full. */
  private appendCodes(source: BytesVector, sourceCodes: Int32Array | null, rows: Int32Array): number {
    const codes = (this.codes = this.arena.grow(this.codes!, this.count + rows.length));
    const known = sourceCodes && this.recoded.tableFor(source, rows.length);
    const { offsets, bytes } = source;
    const view = viewOf(bytes);
    const first = this.count;
    let plainBytes = 0;
    let i = 0;
    for (; i < rows.length; i++) {
      const entry = sourceCodes === null ? rows[i] : sourceCodes[rows[i]];
      const length = offsets[entry + 1] - offsets[entry];
      let code = known === null ? -1 : known[entry];
      if (code < 0) {
        if (this.entries === MOST_ENTRIES || this.strings.end > MOST_DICTIONARY_BYTES) break;
        code = this.intern(view, bytes.length, offsets[entry], length);
        if (known !== null) known[entry] = code;
      }
      codes[first + i] = code;
      plainBytes += 4 + length;
    }
    this.plainBytes += plainBytes;
    this.count += i;
    return i;
  }

  private appendPlain(source: BytesVector, sourceCodes: Int32Array | null, rows: Int32Array): void {
    this.dropDictionary();
    const { strings } = this;
    const { offsets, bytes } = source;
    const view = viewOf(bytes);
    for (let i = 0; i < rows.length; i++) {
      const entry = sourceCodes === null ? rows[i] : sourceCodes[rows[i]];
      strings.push(view, bytes.length, offsets[entry], offsets[entry + 1] - offsets[entry]);
    }
    this.count += rows.length;
  }

  /** Adds the string as a new entry, and takes it back if it was one already. */
  private intern(source: DataView, limit: number, start: number, length: number): number {
    const { strings, slots, positions } = this;
    const position = strings.end;
    strings.push(source, limit, start, length);
    const mask = slots.length - 1;
    let slot = strings.hash(position) & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      if (strings.compare(positions[slots[slot] - 1], position) !== 0) continue;
      strings.end = position;
      return slots[slot] - 1;
    }
    this.positions = this.arena.grow(positions, this.entries + 1);
    this.positions[this.entries] = position;
    slots[slot] = ++this.entries;
    if (this.entries * 2 > slots.length) this.growSlots();
    return this.entries - 1;
  }

  private growSlots(): void {
    const slots = (this.slots = zeroed(this.arena, Int32Array, this.slots.length * 4));
    for (let code = 0; code < this.entries; code++) {
      let slot = this.strings.hash(this.positions[code]) & (slots.length - 1);
      while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = code + 1;
    }
  }

  private dropDictionary(): void {
    const { codes, positions, strings: entries } = this;
    if (!codes) return;
    this.codes = null;
    if (this.entries === this.count) return;
    const { view, bytes } = entries;
    this.strings = new PlainStrings(this.arena);
    for (let i = 0; i < this.count; i++) {
      const position = positions[codes[i]];
      this.strings.push(view, bytes.length, position + 4, view.getInt32(position, true));
    }
  }
}
