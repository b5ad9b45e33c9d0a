import { copyInto } from '../../../memory/allocator.js';
import { damaged } from '../../binary/failure.js';
import { SNAPPY_WASM } from './assembled.js';

interface Codec {
  decompress(input: number, inputEnd: number, output: number, outputEnd: number): number;
  compress(input: number, inputEnd: number, output: number): number;
}

const WASM_PAGE_BYTES = 65536;
const HASH_TABLE_BYTES = 32768;
const BLOCK_BYTES = 65536;
const OVERSHOOT = 128;
/** Memory that is never touched costs nothing. A larger one is dropped when a page needs much less. */
const KEPT_BYTES = 32 * 2 ** 20;
/** Three bytes of input give at most 64 of output. */
const BEST_RATIO = 22;

const compiled = new WebAssembly.Module(Buffer.from(SNAPPY_WASM, 'base64'));
let codec: Codec;
let memory: Uint8Array = new Uint8Array(0);

/** The memory is replaced, never grown: growing detaches its buffer, and V8 then checks every typed array access for that. */
function reserve(bytes: number): void {
  if (bytes <= memory.length && (memory.length === KEPT_BYTES || bytes >= KEPT_BYTES / 8)) return;
  const fresh = new WebAssembly.Memory({ initial: Math.ceil(Math.max(bytes, KEPT_BYTES) / WASM_PAGE_BYTES) });
  codec = new WebAssembly.Instance<Codec>(compiled, { host: { memory: fresh } }).exports;
  memory = new Uint8Array(fresh.buffer);
}

/** Has `load` put the input straight in the codec's memory. The result is valid until the next call to this module. */
export function snappyDecompress(
  inputBytes: number,
  outputBytes: number,
  load: (into: Uint8Array) => void,
): Uint8Array {
  if (outputBytes > inputBytes * BEST_RATIO) throw damaged('a page claims more bytes than its Snappy data can hold');
  const inputEnd = HASH_TABLE_BYTES + inputBytes;
  const output = (inputEnd + OVERSHOOT + 63) & ~63;
  reserve(output + outputBytes + OVERSHOOT);
  load(memory.subarray(HASH_TABLE_BYTES, inputEnd));

  let input = HASH_TABLE_BYTES;
  let declared = 0;
  for (let shift = 0; shift < 35; shift += 7) {
    declared |= (memory[input] & 127) << shift;
    if (memory[input++] < 128) break;
  }
  if (declared !== outputBytes || !codec.decompress(input, inputEnd, output, output + outputBytes)) {
    throw damaged('a page is not valid Snappy data');
  }
  return memory.subarray(output, output + outputBytes);
}

/** Compresses the parts as one. The result is valid until the next call to this module. */
export function snappyCompress(parts: readonly Uint8Array[]): Uint8Array {
  const total = parts.reduce((sum, part) => sum + part.length, 0);
  const output = HASH_TABLE_BYTES + BLOCK_BYTES + OVERSHOOT;
  reserve(output + total + Math.ceil(total / 6) + OVERSHOOT * (parts.length + 1));

  let end = output;
  let rest = total;
  for (; rest >= 128; rest >>>= 7) memory[end++] = rest | 128;
  memory[end++] = rest;
  for (const part of parts) {
    for (let start = 0; start < part.length; start += BLOCK_BYTES) {
      const block = part.subarray(start, start + BLOCK_BYTES);
      memory.fill(0, 0, HASH_TABLE_BYTES);
      copyInto(memory, block, HASH_TABLE_BYTES);
      end = codec.compress(HASH_TABLE_BYTES, HASH_TABLE_BYTES + block.length, end);
    }
  }
  return memory.subarray(output, end);
}
