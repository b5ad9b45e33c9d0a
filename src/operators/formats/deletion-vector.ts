import { open } from 'node:fs/promises';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import type { DataFile } from '../../planner/source.js';

/* A Delta deletion vector is a 64-bit Roaring bitmap of row positions: 32-bit bitmaps, each under its upper word. */

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const PORTABLE_MAGIC = 1681511377;
const NATIVE_MAGIC = 1681511376;
const COOKIE_WITHOUT_RUNS = 12346;
const COOKIE_WITH_RUNS = 12347;
const MOST_IN_ARRAY = 4096;
const CONTAINER_BITS = 65536;
const MOST_DELETED_ROWS = 2 ** 28;

/** Undefined where `text` is not Z85. */
export function decodeZ85(text: string): Buffer | undefined {
  if (text.length % 5 !== 0) return undefined;
  const bytes = Buffer.alloc((text.length / 5) * 4);
  for (let group = 0; group * 5 < text.length; group++) {
    let word = 0;
    for (let i = 0; i < 5; i++) {
      const digit = Z85.indexOf(text[group * 5 + i]);
      if (digit < 0) return undefined;
      word = word * 85 + digit;
    }
    bytes.writeUInt32BE(word >>> 0, group * 4);
  }
  return bytes;
}

// Node has zlib.crc32 only from 20.15.
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc;
}

type RunVisitor = (first: number, count: number) => void;

/** Visits one 32-bit bitmap that starts at `at`, and gives the position after it. */
function visitBitmap(bytes: Buffer, at: number, upper: number, visit: RunVisitor): number {
  const cookie = bytes.readUInt32LE(at);
  const hasRuns = (cookie & 0xffff) === COOKIE_WITH_RUNS;
  if (!hasRuns && cookie !== COOKIE_WITHOUT_RUNS) throw new Error('it is not a Roaring bitmap');
  const containers = hasRuns ? (cookie >>> 16) + 1 : bytes.readUInt32LE(at + 4);
  const runFlags = at + 4;
  const headers = runFlags + (hasRuns ? Math.ceil(containers / 8) : 4);
  const hasOffsets = !hasRuns || containers >= 4;
  at = headers + containers * (hasOffsets ? 8 : 4);
  for (let container = 0; container < containers; container++) {
    const base = upper * 2 ** 32 + bytes.readUInt16LE(headers + container * 4) * CONTAINER_BITS;
    const count = bytes.readUInt16LE(headers + container * 4 + 2) + 1;
    if (hasRuns && bytes[runFlags + (container >>> 3)] & (1 << (container & 7))) {
      const runs = bytes.readUInt16LE(at);
      at += 2;
      for (let run = 0; run < runs; run++, at += 4)
        visit(base + bytes.readUInt16LE(at), bytes.readUInt16LE(at + 2) + 1);
    } else if (count <= MOST_IN_ARRAY) {
      for (let i = 0; i < count; i++, at += 2) visit(base + bytes.readUInt16LE(at), 1);
    } else {
      for (let bit = 0; bit < CONTAINER_BITS; bit += 32, at += 4) {
        for (let word = bytes.readInt32LE(at); word !== 0; word &= word - 1)
          visit(base + bit + 31 - Math.clz32(word & -word), 1);
      }
    }
  }
  return at;
}

function visitRuns(bytes: Buffer, visit: RunVisitor): void {
  if (bytes.readUInt32LE(0) === PORTABLE_MAGIC) {
    for (let left = bytes.readUInt32LE(4), at = 12; left > 0; left--)
      at = visitBitmap(bytes, at + 4, bytes.readUInt32LE(at), visit);
  } else if (bytes.readUInt32LE(0) === NATIVE_MAGIC) {
    for (let upper = 0, at = 8; upper < bytes.readUInt32LE(4); upper++) at = visitBitmap(bytes, at + 4, upper, visit);
  } else {
    throw new Error('it does not start as a deletion vector does');
  }
}

function decodeRows(bytes: Buffer): Float64Array {
  let total = 0;
  let end = 0;
  visitRuns(bytes, (first, count) => {
    if (first < end) throw new Error('its rows are out of order');
    end = first + count;
    total += count;
    if (total > MOST_DELETED_ROWS) throw new Error(`it has more than ${MOST_DELETED_ROWS} rows`);
  });
  const rows = new Float64Array(total);
  let next = 0;
  visitRuns(bytes, (first, count) => {
    for (let i = 0; i < count; i++) rows[next++] = first + i;
  });
  return rows;
}

/** In a file, a vector stands between its length and its checksum. */
async function readStored(path: string, offset: number, length: number): Promise<Buffer> {
  const handle = await open(path);
  try {
    if (offset + length + 8 > (await handle.stat()).size) throw new Error('the file is cut off');
    const { buffer } = await handle.read(Buffer.alloc(length + 8), 0, length + 8, offset);
    const bytes = buffer.subarray(4, -4);
    if (buffer.readUInt32BE(0) !== length) throw new Error('its length is not the one in the log');
    if (buffer.readInt32BE(length + 4) !== crc32(bytes)) throw new Error('its checksum is wrong');
    return bytes;
  } finally {
    await handle.close();
  }
}

/** The positions of the rows of `file` that its deletion vector hides, ascending. */
export async function readDeletedRows(file: DataFile): Promise<Float64Array> {
  if (!file.deleted) return new Float64Array(0);
  const { path, inline = '', offset, bytes } = file.deleted;
  try {
    const bitmap = path === undefined ? decodeZ85(inline)?.subarray(0, bytes) : await readStored(path, offset, bytes);
    if (!bitmap) throw new Error('it is not Z85 text');
    return decodeRows(bitmap);
  } catch (cause) {
    const reason = cause instanceof RangeError ? 'it is cut off' : messageOf(cause);
    throw new PlanframeError(
      'MALFORMED_FILE',
      `Cannot read the deletion vector ${path ?? 'in the log'} for ${file.path}: ${reason}.`,
      { cause },
    );
  }
}
