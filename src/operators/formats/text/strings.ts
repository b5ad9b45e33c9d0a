import type { DataType } from '../../../planner/types.js';
import type { Allocator } from '../../memory/allocator.js';
import { bytesVector, dictionaryVector, type BytesVector, type Vector } from '../../vectors/vector.js';
import { NULL_END, type Cells } from './cells.js';

const MOST_ENTRIES = 4096;
const SLOTS = 4 * MOST_ENTRIES;
const MOST_ENTRY_BYTES = 128;
/** Fewer rows than this would not repay the table. */
const LEAST_ROWS = 256;
/** Up to this length a loop beats the call to a native copy. */
const SHORT_BYTES = 48;

function plainStrings(type: DataType, cells: Cells, validity: Uint8Array | null, memory: Allocator): BytesVector {
  const { bytes, bounds, first, stride, count } = cells;
  const offsets = memory.array(Int32Array, count + 1);
  let total = 0;
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    offsets[row] = total;
    if (bounds[slot + 1] !== NULL_END) total += bounds[slot + 1] - bounds[slot];
  }
  offsets[count] = total;
  const out = memory.array(Uint8Array, total);
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    const start = bounds[slot];
    const end = bounds[slot + 1];
    let target = offsets[row];
    if (end - start > SHORT_BYTES) bytes.copy(out, target, start, end);
    else for (let index = start; index < end; index++) out[target++] = bytes[index];
  }
  return bytesVector(type, validity, offsets, out);
}

/** The distinct strings of a column so far. It only ever appends, so the entries of earlier batches stay true. */
class Dictionary {
  private readonly slots = new Int16Array(SLOTS).fill(-1);
  private readonly offsets = new Int32Array(MOST_ENTRIES + 1);
  private bytes = new Uint8Array(1024);
  private size = 0;
  private shown: BytesVector | undefined;

  /** False if the strings are too many or too long to be worth it. */
  encode({ bytes, bounds, first, stride, count }: Cells, codes: Int32Array): boolean {
    const { slots, offsets } = this;
    for (let row = 0, cell = first; row < count; row++, cell += stride) {
      const start = bounds[cell];
      const end = bounds[cell + 1];
      if (end === NULL_END) {
        codes[row] = 0;
        continue;
      }
      let hash = 0;
      for (let index = start; index < end; index++) hash = (Math.imul(hash, 31) + bytes[index]) | 0;
      let slot = (Math.imul(hash, 0x9e3779b1) >>> 16) & (SLOTS - 1);
      let code = slots[slot];
      const known = this.bytes;
      for (; code >= 0; slot = (slot + 1) & (SLOTS - 1), code = slots[slot]) {
        let at = offsets[code];
        if (offsets[code + 1] - at !== end - start) continue;
        let index = start;
        while (index < end && bytes[index] === known[at++]) index++;
        if (index === end) break;
      }
      if (code < 0) {
        if (this.size === MOST_ENTRIES || end - start > MOST_ENTRY_BYTES) return false;
        code = slots[slot] = this.add(bytes.subarray(start, end));
      }
      codes[row] = code;
    }
    return true;
  }

  entries(type: DataType): BytesVector {
    if (this.shown?.length !== this.size) {
      const bytes = this.bytes.subarray(0, this.offsets[this.size]);
      this.shown = bytesVector(type, null, this.offsets.subarray(0, this.size + 1), bytes);
    }
    return this.shown;
  }

  private add(text: Uint8Array): number {
    const used = this.offsets[this.size];
    if (used + text.length > this.bytes.length) {
      const grown = new Uint8Array(2 * this.bytes.length);
      grown.set(this.bytes);
      this.bytes = grown;
    }
    this.bytes.set(text, used);
    this.offsets[this.size + 1] = used + text.length;
    return this.size++;
  }
}

/** Makes one column's strings, batch after batch: as a dictionary for as long as few of them are distinct. */
export function stringConverter(
  type: DataType,
): (cells: Cells, validity: Uint8Array | null, memory: Allocator) => Vector {
  let dictionary: Dictionary | undefined;
  let isWorthTrying = true;
  let rows = 0;
  return (cells, validity, memory) => {
    if (isWorthTrying && (dictionary || cells.count >= LEAST_ROWS)) {
      dictionary ??= new Dictionary();
      rows += cells.count;
      const codes = memory.array(Int32Array, cells.count);
      isWorthTrying = dictionary.encode(cells, codes);
      const entries = dictionary.entries(type);
      if (isWorthTrying && entries.length > 0 && 2 * entries.length <= rows) {
        return dictionaryVector(validity, codes, entries);
      }
    }
    return plainStrings(type, cells, validity, memory);
  };
}
