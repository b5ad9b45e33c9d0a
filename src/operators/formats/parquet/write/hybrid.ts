import type { Allocator } from '../../../memory/allocator.js';
import { viewOf } from '../../../vectors/copy-loops.js';
import { SLACK } from '../bytes.js';

/** Shorter repeats cost a reader more as runs than they save. */
const LEAST_REPEAT = 24;

function writeVarint(out: Uint8Array, at: number, value: number): number {
  for (; value >= 128; value >>>= 7) out[at++] = value | 128;
  out[at] = value;
  return at + 1;
}

function writeRepeat(out: Uint8Array, at: number, value: number, count: number, width: number): number {
  at = writeVarint(out, at, count * 2);
  for (let bit = 0; bit < width; bit += 8) out[at++] = value >>> bit;
  return at;
}

function writePacked(
  out: Uint8Array,
  view: DataView,
  at: number,
  values: Int32Array,
  from: number,
  to: number,
  width: number,
): number {
  const groups = (to - from + 7) >> 3;
  at = writeVarint(out, at, groups * 2 + 1);
  const end = at + groups * width;
  let word = 0;
  let bits = 0;
  for (let i = from; i < to; i++) {
    word |= values[i] << bits;
    bits += width;
    view.setInt32(at, word, true);
    at += bits >> 3;
    word >>>= bits & ~7;
    bits &= 7;
  }
  for (at += Math.sign(bits); at < end;) out[at++] = 0;
  return end;
}

/** Encodes values of up to 24 bits as repeated and bit-packed runs. The first `headerBytes` are left for the caller. */
export function encodeHybrid(values: Int32Array, width: number, headerBytes: number, memory: Allocator): Uint8Array {
  const count = values.length;
  const out = memory.array(Uint8Array, headerBytes + ((count + 7) >> 3) * (width + 1) + SLACK);
  const view = viewOf(out);
  let at = headerBytes;
  let written = 0;
  // Packed runs hold whole groups of 8, so a repeat can start only at the edge of a group.
  for (let start = 0; start + LEAST_REPEAT <= count;) {
    const value = values[start];
    let end = start + 1;
    if (values[start + LEAST_REPEAT - 1] === value) while (end < count && values[end] === value) end++;
    if (end - start < LEAST_REPEAT) {
      start += 8;
      continue;
    }
    if (start > written) at = writePacked(out, view, at, values, written, start, width);
    at = writeRepeat(out, at, value, end - start, width);
    start = written = end;
  }
  if (count > written) at = writePacked(out, view, at, values, written, count, width);
  return out.subarray(0, at);
}

/** As `encodeHybrid`, for one value `count` times. */
export function encodeRepeat(value: number, count: number, width: number, headerBytes: number): Uint8Array {
  const out = new Uint8Array(headerBytes + SLACK);
  return out.subarray(0, writeRepeat(out, headerBytes, value, count, width));
}
