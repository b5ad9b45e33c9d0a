import zlib from 'node:zlib';
import { Encodings, PageTypes } from 'hyparquet/src/constants.js';
import { copyInto } from '../../../memory/allocator.js';
import type { Arena } from '../../../memory/arena.js';
import { viewOf } from '../../../vectors/copy-loops.js';
import { damaged, unsupported } from '../../binary/failure.js';
import { PAGE_DATA_BYTES, PAGE_HEADER_BYTES, checkLimit } from '../../binary/limits.js';
import { readFully } from '../../binary/read-fully.js';
import { SLACK, bitsFor } from '../bytes.js';
import { uncompressed, type Decompress } from './codecs.js';
import { Cursor } from './cursor.js';
import type { Chunk } from './footer.js';
import { HybridDecoder } from './hybrid.js';
import type { Leaf } from './schema.js';
import { ThriftEnded, ThriftReader, countAt, numberAt, structAt, type Struct } from './thrift.js';

export interface Page {
  readonly isDictionary: boolean;
  /** Values, counting nulls and empty lists. */
  readonly count: number;
  readonly encoding: number;
  readonly repetitions?: HybridDecoder;
  readonly definitions?: HybridDecoder;
  /** Starts on an 8-byte boundary, so that plain values can be used where they lie. */
  readonly values: Cursor;
}

const WINDOW_BYTES = 4096;

/** Puts levels in the deprecated BIT_PACKED encoding, highest bit first, into one packed run of today's. */
function repackLevels(old: Uint8Array, count: number, width: number): Cursor {
  const bytes = new Uint8Array(5 + old.length + SLACK);
  const header = Math.ceil(count / 8) * 2 + 1;
  for (let k = 0; k < 5; k++) bytes[k] = ((header >>> (7 * k)) & 127) | (k < 4 ? 128 : 0);
  for (let bit = 0; bit < count * width; bit++) {
    const to = bit + width - 1 - 2 * (bit % width);
    bytes[5 + (to >>> 3)] |= ((old[bit >>> 3] >> (7 - (bit & 7))) & 1) << (to & 7);
  }
  return new Cursor(bytes, 0, 5 + old.length);
}

/** Reads a chunk's pages one at a time, so that memory does not depend on the size of a row group. */
export class PageReader {
  private position: number;
  /** Bytes read ahead from `windowStart`: a header, and with luck the small pages after it. */
  private window: Uint8Array;
  private windowStart = 0;
  private windowEnd = 0;
  private lent: Uint8Array[] = [];
  private readonly spare: Uint8Array[] = [];

  constructor(
    private readonly descriptor: number,
    private readonly chunk: Chunk,
    private readonly leaf: Leaf,
    private readonly decompress: Decompress,
    private readonly arena: Arena,
  ) {
    this.position = chunk.start;
    this.window = arena.array(Uint8Array, Math.min(WINDOW_BYTES, chunk.end - chunk.start));
  }

  /** Lets the memory of every data page but the latest be used again. */
  recycle(): void {
    if (this.lent.length < 2) return;
    const latest = this.lent.splice(-1);
    for (const buffer of this.lent) this.spare.push(buffer);
    this.lent = latest;
  }

  next(): Page {
    for (;;) {
      const header = this.readHeader();
      const storedBytes = countAt(header, 3, "a page's size");
      const bytes = countAt(header, 2, "a page's size");
      checkLimit(Math.max(storedBytes, bytes), PAGE_DATA_BYTES);
      const start = this.position;
      this.position += storedBytes;
      if (this.position > this.chunk.end) throw damaged('a page runs past the end of its column');
      const type = PageTypes[countAt(header, 1, "a page's type")];
      if (type === 'DATA_PAGE_V2') return this.readPageV2(header, start, storedBytes, bytes);
      if (type !== 'DATA_PAGE' && type !== 'DICTIONARY_PAGE') continue;

      const body = this.readBody(header, this.decompress, start, storedBytes, bytes);
      if (type === 'DATA_PAGE') return this.pageV1(structAt(header, 5), body);
      const details = structAt(header, 7);
      const values = this.place(this.arena.array(Uint8Array, bytes + SLACK), 0, body);
      const count = countAt(details, 1, "a dictionary's size");
      if (count > Math.max(1, bytes * 8)) throw damaged('a dictionary claims more values than it can hold');
      return { isDictionary: true, count, encoding: countAt(details, 2, "a page's encoding"), values };
    }
  }

  private readHeader(): Struct {
    const left = this.chunk.end - this.position;
    if (left <= 0) throw damaged('a column ends before its rows do');
    for (let wanted = WINDOW_BYTES; ; wanted *= 4) {
      if (this.position < this.windowEnd) {
        const from = this.position - this.windowStart;
        const reader = new ThriftReader(this.window.subarray(from, this.windowEnd - this.windowStart));
        try {
          const header = reader.struct();
          this.position += reader.at;
          return header;
        } catch (error) {
          if (!(error instanceof ThriftEnded) || this.windowEnd === this.chunk.end) throw error;
        }
      }
      const length = Math.min(wanted, left);
      checkLimit(length, PAGE_HEADER_BYTES);
      this.window = this.arena.grow(this.window, length);
      readFully(this.descriptor, this.window.subarray(0, length), this.position);
      this.windowStart = this.position;
      this.windowEnd = this.position + length;
    }
  }

  private load(into: Uint8Array, start: number): void {
    if (start + into.length > this.windowEnd) return readFully(this.descriptor, into, start);
    const from = start - this.windowStart;
    copyInto(into, this.window.subarray(from, from + into.length), 0);
  }

  /** `levels` are the bytes before `start` that the page's checksum also covers. */
  private readBody(
    header: Struct,
    decompress: Decompress,
    start: number,
    storedBytes: number,
    bytes: number,
    levels?: Uint8Array,
  ): Uint8Array {
    if (bytes === 0) return new Uint8Array(0);
    return decompress(storedBytes, bytes, (into) => {
      this.load(into, start);
      const checksum = numberAt(header, 4);
      // zlib.crc32 came with Node 20.15.
      if (checksum === undefined || zlib.crc32 === undefined) return;
      if (zlib.crc32(into, levels?.length ? zlib.crc32(levels) : 0) !== checksum >>> 0) {
        throw damaged('a page does not match its checksum');
      }
    });
  }

  private lend(bytes: number): Uint8Array {
    let buffer = this.spare.pop();
    if (!buffer) buffer = this.arena.array(Uint8Array, bytes + SLACK);
    else if (buffer.length < bytes + SLACK) {
      this.arena.free(buffer);
      buffer = this.arena.array(Uint8Array, Math.ceil(bytes * 1.25) + SLACK);
    }
    this.lent.push(buffer);
    return buffer;
  }

  private place(buffer: Uint8Array, offset: number, body: Uint8Array): Cursor {
    copyInto(buffer, body, offset);
    return new Cursor(buffer, offset, offset + body.length);
  }

  /** Levels come first, inside the compressed data, each kind after its length. */
  private pageV1(details: Struct | undefined, body: Uint8Array): Page {
    const count = countAt(details, 1, "a page's value count");
    let levelBytes = 0;
    const kinds = [this.leaf.maxRepetition, this.leaf.maxDefinition].map((most, index) => {
      if (most === 0) return undefined;
      const width = bitsFor(most);
      const encoding = Encodings[countAt(details, 4 - index, "a page's level encoding")];
      const old = encoding === 'BIT_PACKED';
      if (!old && encoding !== 'RLE') throw unsupported(`the encoding ${encoding} for levels`);
      if (!old && levelBytes + 4 > body.length) throw damaged('a page ends before its levels do');
      const bytes = old ? Math.ceil((count * width) / 8) : 4 + viewOf(body).getUint32(levelBytes, true);
      levelBytes += bytes;
      return { width, old, bytes };
    });
    const values = this.place(this.lend(body.length + 8), -levelBytes & 7, body);
    const [repetitions, definitions] = kinds.map((kind) => {
      if (!kind) return undefined;
      const runs = kind.old ? repackLevels(values.take(kind.bytes), count, kind.width) : values.split(values.uint32());
      return new HybridDecoder(runs, kind.width);
    });
    const encoding = countAt(details, 2, "a page's encoding");
    return { isDictionary: false, count, encoding, repetitions, definitions, values };
  }

  /** Levels come first, never compressed, with their lengths in the header. */
  private readPageV2(header: Struct, start: number, storedBytes: number, bytes: number): Page {
    const details = structAt(header, 8);
    const repetitionBytes = countAt(details, 6, "the size of a page's levels");
    const levelBytes = repetitionBytes + countAt(details, 5, "the size of a page's levels");
    if (levelBytes > Math.min(storedBytes, bytes)) throw damaged('a page ends before its levels do');
    const valuesStart = (levelBytes + 7) & ~7;
    const buffer = this.lend(valuesStart + bytes - levelBytes);
    const levels = buffer.subarray(0, levelBytes);
    this.load(levels, start);
    // Arrow's C++ writer once marked compressed pages as not compressed.
    const decompress = details?.[7] === false && storedBytes === bytes ? uncompressed : this.decompress;
    const body = this.readBody(
      header,
      decompress,
      start + levelBytes,
      storedBytes - levelBytes,
      bytes - levelBytes,
      levels,
    );
    const decoder = (most: number, from: number, to: number): HybridDecoder | undefined =>
      most === 0 ? undefined : new HybridDecoder(new Cursor(buffer, from, to), bitsFor(most));
    return {
      isDictionary: false,
      count: countAt(details, 1, "a page's value count"),
      encoding: countAt(details, 4, "a page's encoding"),
      repetitions: decoder(this.leaf.maxRepetition, 0, repetitionBytes),
      definitions: decoder(this.leaf.maxDefinition, repetitionBytes, levelBytes),
      values: this.place(buffer, valuesStart, body),
    };
  }
}
