import { tightLoop } from '../../../kernels/tight-loop.js';
import { damaged } from '../../binary/failure.js';
import { Cursor } from './cursor.js';

/** Reads up to 32 bits from any bit of the byte at `start`, onwards. */
export function bitsAt(view: DataView, start: number, bit: number, width: number): number {
  const at = start + (bit >>> 3);
  const shift = bit & 7;
  const word = (view.getInt32(at, true) >>> shift) | ((view.getUint8(at + 4) << 24) << (8 - shift));
  return width >= 32 ? word : word & ~(-1 << width);
}

/** Takes a decoder's runs, each for the positions `from` up to `to`. */
export interface RunSink {
  repeated(value: number, from: number, to: number): void;
  /** The values start at a bit of the byte at `start`. */
  packed(view: DataView, start: number, bit: number, width: number, from: number, to: number): void;
}

/** A load of 32 bits gives this many, wherever in a byte they start. */
export const LOADED_BITS = 25;
/** From this length, a native fill beats a loop. */
export const LONG_RUN = 48;

type Unpacking<Extra extends unknown[]> = [
  view: DataView,
  start: number,
  bit: number,
  width: number,
  from: number,
  ...Extra,
];

/** A loop over a packed run of at most LOADED_BITS a value, in which `body` has each as `value`, for the position `at`. */
export function unpackLoop<Extra extends unknown[]>(
  params: string,
  body: string,
): (length: number, ...args: Unpacking<Extra>) => number {
  return tightLoop<Unpacking<Extra>>(
    `view start# bit# width# from# ${params}`,
    `const value = (view.getInt32((start + (bit >> 3)) | 0, true) >> (bit & 7)) & ~(-1 << width), at = (from + i) | 0;
    bit = (bit + width) | 0; ${body}`,
  );
}

const unpack = unpackLoop<[out: Int32Array]>('out', 'out[at] = value; if (value > count) count = value;');

/** Puts values in an array, and notes the greatest. */
class Unpacker implements RunSink {
  /** A value that overflows 31 bits counts as the most that fits. */
  greatest = 0;

  constructor(private readonly out: Int32Array) {}

  repeated(value: number, from: number, to: number): void {
    const { out } = this;
    if (to - from >= LONG_RUN) out.fill(value, from, to);
    else for (let i = from; i < to; i++) out[i] = value;
    this.greatest = Math.max(this.greatest, value < 0 ? 0x7fffffff : value);
  }

  packed(view: DataView, start: number, bit: number, width: number, from: number, to: number): void {
    if (width > LOADED_BITS) {
      for (let i = from; i < to; i++, bit += width) this.repeated(bitsAt(view, start, bit, width), i, i + 1);
      return;
    }
    this.greatest = Math.max(this.greatest, unpack(to - from, view, start, bit, width, from, this.out));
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
    readonly width: number,
  ) {
    if (width > 32) throw damaged(`a page has values of ${width} bits`);
  }

  /** Fills `out`, and gives its greatest value. */
  read(out: Int32Array): number {
    const unpacker = new Unpacker(out);
    this.readInto(unpacker, out.length);
    return unpacker.greatest;
  }

  readInto(sink: RunSink, count: number): void {
    for (let from = 0; from < count;) {
      if (this.left === 0) this.nextRun();
      const length = Math.min(count - from, this.left) | 0;
      if (this.packed) {
        sink.packed(this.input.view, this.packedStart, this.packedBit, this.width, from, from + length);
        const bits = this.packedBit + length * this.width;
        this.packedStart += bits >>> 3;
        this.packedBit = bits & 7;
      } else sink.repeated(this.repeatedValue, from, from + length);
      this.left -= length;
      from += length;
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
