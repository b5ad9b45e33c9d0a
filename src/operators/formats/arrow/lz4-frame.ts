/* LZ4 frames, whose blocks may refer back into earlier ones. The LZ4 decoder that Parquet uses takes only lone blocks. */

import { expect } from './data.js';

const MAGIC = 0x184d2204;
const [HAS_BLOCK_CHECKSUMS, HAS_CONTENT_SIZE, HAS_DICTIONARY] = [16, 8, 1];
const LEAST_MATCH = 4;
const DAMAGE = 'a buffer is not valid LZ4 data';

/** Gives the position in `output` after the block. */
function decodeBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let from = 0;
  let to = start;
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more; more = block[from++] === 255) length += block[from];
    return length;
  };
  while (from < block.length) {
    const token = block[from++];
    const literals = lengthFrom(token >>> 4);
    expect(from + literals <= block.length && to + literals <= output.length, DAMAGE);
    for (const end = to + literals; to < end;) output[to++] = block[from++];
    if (from === block.length) break;
    const distance = block[from++] | (block[from++] << 8);
    const end = to + lengthFrom(token & 15) + LEAST_MATCH;
    expect(distance > 0 && distance <= to && end <= output.length, DAMAGE);
    for (; to < end; to++) output[to] = output[to - distance];
  }
  return to;
}

/** Fills `output`, which is as long as the frame's content. */
export function decodeLz4Frame(frame: Buffer, output: Uint8Array): void {
  expect(frame.length > 7 && frame.readUInt32LE() === MAGIC && !(frame[4] & HAS_DICTIONARY), DAMAGE);
  const flags = frame[4];
  let from = flags & HAS_CONTENT_SIZE ? 15 : 7;
  let to = 0;
  while (to < output.length) {
    expect(from + 4 <= frame.length, DAMAGE);
    const header = frame.readInt32LE(from);
    const size = header & 0x7fffffff;
    const block = frame.subarray(from + 4, from + 4 + size);
    const stored = header < 0;
    expect(size > 0 && block.length === size && (!stored || to + size <= output.length), DAMAGE);
    if (stored) output.set(block, to);
    to = stored ? to + size : decodeBlock(block, output, to);
    from += 4 + size + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0);
  }
}
