import { damaged } from '../failure.js';
import { Cursor } from './cursor.js';

/** Reads up to 32 bits from any bit of the byte at `start`, onwards. */
export function bitsAt(view: DataView, start: number, bit: number, width: number): number {
  const at = start + (bit >>> 3);
  const shift = bit & 7;
  const word = (view.getInt32(at, true) >>> shift) | ((view.getUint8(at + 4) << 24) << (8 - shift));
  return width >= 32 ? word : word & ~(-1 << width);
}

/** Unpacks `out[from]` to `out[to]`, starting at a bit of the byte at `start`. */
function unpack(
  view: DataView,
  start: number,
  bit: number,
  width: number,
  out: Int32Array,
  from: number,
  to: number,
): void {
  const mask = ~(-1 << width);
  let i = from;
  // A load gives 25 bits wherever it starts, so narrow values come several at a time.
  if (width <= 6) {
    for (; i + 4 <= to; i += 4, bit = (bit + 4 * width) | 0) {
      const word = view.getInt32(start + (bit >> 3), true) >> (bit & 7);
      out[i] = word & mask;
      out[i + 1] = (word >> width) & mask;
      out[i + 2] = (word >> (2 * width)) & mask;
      out[i + 3] = (word >> (3 * width)) & mask;
    }
  } else if (width <= 12) {
    for (; i + 2 <= to; i += 2, bit = (bit + 2 * width) | 0) {
      const word = view.getInt32(start + (bit >> 3), true) >> (bit & 7);
      out[i] = word & mask;
      out[i + 1] = (word >> width) & mask;
    }
  }
  if (width <= 25) {
    for (; i < to; i++, bit = (bit + width) | 0) out[i] = (view.getInt32(start + (bit >> 3), true) >> (bit & 7)) & mask;
  } else {
    for (; i < to; i++, bit += width) out[i] = bitsAt(view, start, bit, width);
  }
}

/** Decodes the mix of repeated and bit-packed runs that holds levels, dictionary codes and booleans. */
export class HybridDecoder {
  /** Values left in the current run. */
  private left = 0;
  private packed = false;
  private repeatedValue = 0;
  private packedStart = 0;
  private packedBit = 0;

  constructor(
    private readonly input: Cursor,
    private readonly width: number,
  ) {
    if (width > 32) throw damaged(`a page has values of ${width} bits`);
  }

  read(out: Int32Array, from: number, to: number): void {
    while (from < to) {
      if (this.left === 0) this.nextRun();
      const end = Math.min(to, from + this.left);
      if (this.packed) {
        unpack(this.input.view, this.packedStart, this.packedBit, this.width, out, from, end);
        const bits = this.packedBit + (end - from) * this.width;
        this.packedStart += bits >>> 3;
        this.packedBit = bits & 7;
      } else {
        const value = this.repeatedValue;
        for (let i = from; i < end; i++) out[i] = value;
      }
      this.left -= end - from;
      from = end;
    }
  }

  /** Whether the first `count` values all equal `value`, found without expanding them. It may miss that they do. */
  startsWithOnly(value: number, count: number): boolean {
    const { bytes, at, end } = this.input;
    const runs = new HybridDecoder(new Cursor(bytes, at, end), this.width);
    for (; count > 0; count -= runs.left) {
      runs.nextRun();
      if (!runs.packed) {
        if (runs.repeatedValue !== value) return false;
        continue;
      }
      if (value !== (1 << this.width) - 1) return false;
      let byte = runs.packedStart;
      let bits = Math.min(count, runs.left) * this.width;
      for (; bits >= 8; bits -= 8) if (bytes[byte++] !== 255) return false;
      if ((~bytes[byte] & ((1 << bits) - 1)) !== 0) return false;
    }
    return true;
  }

  private nextRun(): void {
    const { input, width } = this;
    const header = input.varint();
    const count = header >>> 1;
    this.packed = (header & 1) === 1;
    if (this.packed) {
      // Some writers leave the last run without its padding.
      const bytes = Math.min(count * width, input.end - input.at);
      this.left = Math.min(width === 0 ? count * 8 : Math.floor((bytes * 8) / width), 2 ** 31 - 1) | 0;
      this.packedStart = input.skip(bytes);
      this.packedBit = 0;
    } else {
      this.left = count;
      this.repeatedValue = bitsAt(input.view, input.skip((width + 7) >> 3), 0, (width + 7) & ~7);
    }
  }
}
