import type * as Library from '@bokuweb/zstd-wasm';
import { asBuffer } from '../../memory/allocator.js';

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const REPEATED_BLOCK = 1;
const LEVEL = 3;

interface Zstd {
  compress(input: Uint8Array): Uint8Array;
  decompress(input: Uint8Array, outputBytes: number): Uint8Array;
}

let loaded: Promise<Zstd> | undefined;

/** Where the frame at `start` ends, and the size that it claims to hold, or 0 if it does not say. */
function measureFrame(input: Buffer, start: number): { end: number; claimed: number } {
  const flags = input.readUInt8(start + 4);
  const singleSegment = (flags >> 5) & 1;
  let at = start + 6 - singleSegment + [0, 1, 2, 4][flags & 3];
  const sizeBytes = [singleSegment, 2, 4, 8][flags >> 6];
  let claimed = sizeBytes === 2 ? 256 : 0;
  for (let k = 0; k < sizeBytes; k++) claimed += input.readUInt8(at++) * 256 ** k;
  for (let last = false; !last;) {
    const header = input.readUIntLE(at, 3);
    last = (header & 1) === 1;
    at += 3 + (((header >> 1) & 3) === REPEATED_BLOCK ? 1 : header >> 3);
  }
  return { end: at + (flags & 4), claimed };
}

/** The library takes one frame, and allocates whatever that claims, so each is measured first. */
function decompressFrames(library: typeof Library, bytes: Uint8Array, outputBytes: number): Uint8Array {
  const input = asBuffer(bytes);
  const outputs: Uint8Array[] = [];
  for (let start = 0, room = outputBytes; start < input.length;) {
    const magic = input.readUInt32LE(start);
    if (magic >>> 4 === SKIPPABLE_MAGIC) {
      start += 8 + input.readUInt32LE(start + 4);
      continue;
    }
    if (magic !== FRAME_MAGIC) throw new Error('a Zstandard frame has a wrong start');
    const { end, claimed } = measureFrame(input, start);
    if (claimed > room) throw new Error('a Zstandard frame claims too many bytes');
    outputs.push(library.decompress(input.subarray(start, end), { defaultHeapSize: room }));
    room -= outputs.at(-1)!.length;
    start = end;
  }
  return outputs.length === 1 ? outputs[0] : Buffer.concat(outputs);
}

export function loadZstd(): Promise<Zstd> {
  return (loaded ??= import('@bokuweb/zstd-wasm').then(async (library) => {
    await library.init();
    return {
      compress: (input) => library.compress(input, LEVEL),
      decompress: (input, outputBytes) => decompressFrames(library, input, outputBytes),
    };
  }));
}
