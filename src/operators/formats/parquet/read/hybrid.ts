import { tightFunction } from '../../../kernels/tight-loop.js';
import { threadArray } from '../../../memory/thread-memory.js';
import { damaged } from '../../binary/failure.js';
import { Cursor } from './cursor.js';

/** Reads up to 32 bits from any bit of the byte at `start`, onwards. */
export function bitsAt(view: DataView, start: number, bit: number, width: number): number {
  const at = start + (bit >>> 3);
  const shift = bit & 7;
  const word = (view.getInt32(at, true) >>> shift) | ((view.getUint8(at + 4) << 24) << (8 - shift));
  return width >= 32 ? word : word & ~(-1 << width);
}

/** A load of 32 bits gives this many, wherever in a byte they start. */
const LOADED_BITS = 25;
const [TOO_LARGE, CUT_SHORT] = [1, 2];

/** A decoder's place: its next header, the values left in its run, and that run's value or else where its bits go on. */
const PLACE = ['at', 'left', 'packed', 'value', 'start', 'bit'];
const placeInPool = threadArray(Int32Array, PLACE.length);

type RunArgs = [view: DataView, end: number, width: number, place: Int32Array, limit: number, ...arrays: unknown[]];
export type RunLoop = (length: number, ...args: RunArgs) => number;

/** A loop in which `store` has each value, which is below `limit`, as `value`, for the position `i`. */
export function runLoop(arrays: string, store: string): RunLoop {
  const each = (value: string): string => `for (; i < stop; i++) {
    value = ${value} & mask; bit = (bit + width) | 0;
    if (value >>> 0 >= limit) return ${TOO_LARGE};
    ${store}
  }`;
  const word = 'view.getInt32((start + (bit >> 3)) | 0, true)';
  return tightFunction<RunArgs>(
    `view end# width# place limit# ${arrays}`,
    `let ${PLACE.map((name, index) => `${name} = place[${index}]`).join(', ')};
    const mask = width === 32 ? -1 : ~(-1 << width);
    for (let i = 0; i < length; ) {
      if (left === 0) {
        let header = 0;
        for (let shift = 0, byte = 128; byte >= 128; shift = (shift + 7) | 0) {
          if (at >= end || shift > 28) return ${CUT_SHORT};
          byte = view.getUint8(at++);
          header |= (byte & 127) << shift;
        }
        packed = header & 1; start = at; bit = 0;
        // Some writers leave the last packed run without its padding.
        const size = (packed === 1 ? Math.min((header >>> 1) * width, end - at) : (width + 7) >> 3) | 0;
        if (size > end - at) return ${CUT_SHORT};
        at = (at + size) | 0;
        if (packed === 0) {
          left = header >>> 1;
          value = size === 4 ? ${word} : ${word} & ~(-1 << (size << 3));
        } else left = Math.min(width === 0 ? (header >>> 1) * 8 : Math.floor((size * 8) / width), ${2 ** 31 - 1}) | 0;
      }
      const stop = (i + Math.min(left, length - i)) | 0;
      left = (left - (stop - i)) | 0;
      if (packed === 0) {
        if (i < stop && value >>> 0 >= limit) return ${TOO_LARGE};
        for (; i < stop; i++) { ${store} }
      } else if (width <= ${LOADED_BITS}) ${each(`(${word} >> (bit & 7))`)}
      else ${each(`((${word} >>> (bit & 7)) | ((view.getUint8(start + (bit >> 3) + 4) << 24) << (8 - (bit & 7))))`)}
      start = (start + (bit >> 3)) | 0; bit &= 7;
    }
    ${PLACE.map((name, index) => `place[${index}] = ${name};`).join(' ')}
    return 0;`,
  );
}

const unpack = runLoop('out', 'out[i] = value;');

/** Decodes the mix of repeated and bit-packed runs that holds levels, dictionary codes and booleans. */
export class HybridDecoder {
  private readonly place = new Int32Array(PLACE.length);

  constructor(
    private readonly input: Cursor,
    private readonly width: number,
  ) {
    if (width > 32) throw damaged(`a page has values of ${width} bits`);
    this.place[0] = input.at;
  }

  /** Fills `out`. Gives false if a value is not below `limit`. */
  read(out: Int32Array, limit: number): boolean {
    return this.readWith(unpack, out.length, limit, out);
  }

  readWith(loop: RunLoop, count: number, limit: number, ...arrays: unknown[]): boolean {
    const place = placeInPool();
    place.set(this.place);
    const fault = loop(count, this.input.view, this.input.end, this.width, place, limit, ...arrays);
    if (fault === CUT_SHORT) throw damaged('a page ends before its values do');
    this.place.set(place);
    return fault !== TOO_LARGE;
  }

  /** Whether the first `count` values all equal `value`, found without expanding them. It may miss that they do. */
  startsWithOnly(value: number, count: number): boolean {
    const { width } = this;
    const runs = new Cursor(this.input.bytes, this.input.at, this.input.end);
    while (count > 0) {
      const header = runs.varint();
      const length = (header >>> 1) * (header & 1 ? 8 : 1);
      if (header & 1) {
        const bits = Math.min(count, length) * width;
        if (value !== (1 << width) - 1) return false;
        const bytes = runs.take(Math.ceil(bits / 8));
        for (let byte = 0; byte < bits >>> 3; byte++) if (bytes[byte] !== 255) return false;
        if ((~bytes[bits >>> 3] & ((1 << (bits & 7)) - 1)) !== 0) return false;
      } else if (bitsAt(runs.view, runs.skip((width + 7) >> 3), 0, (width + 7) & ~7) !== value) return false;
      count -= length;
    }
    return true;
  }
}
