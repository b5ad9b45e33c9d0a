import { CompressionCodecs, Encodings, PageTypes, ParquetTypes } from 'hyparquet/src/constants.js';
import { copyInto, type Allocator } from '../../../memory/allocator.js';
import type { Arena } from '../../../memory/arena.js';
import { viewOf } from '../../../vectors/copy-loops.js';
import { LIST_ELEMENTS, PAGE_DATA_BYTES, checkLimit } from '../../binary/limits.js';
import { bitsFor } from '../bytes.js';
import { BytesBuffer } from './bytes-buffer.js';
import type { Compressor } from './compressor.js';
import { FixedBuffer } from './fixed-buffer.js';
import { encodeHybrid, encodeRepeat } from './hybrid.js';
import type { ThriftFields, WrittenLeaf } from './layout.js';
import type { Output } from './output.js';
import type { Shredded } from './shred.js';
import type { EncodedValues, ValueBuffer } from './value-buffer.js';

const [PLAIN, RLE, RLE_DICTIONARY] = (['PLAIN', 'RLE', 'RLE_DICTIONARY'] as const).map((name) =>
  Encodings.indexOf(name),
);
/** Longer bounds would bloat the footer. */
const MOST_BOUND_BYTES = 1024;

export interface WrittenChunk extends Pick<EncodedValues, 'bounds' | 'nanCount'> {
  /** The footer's ColumnChunk. */
  readonly metadata: ThriftFields;
  readonly uncompressedBytes: number;
  readonly nullCount: number;
}

function totalLength(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

function statisticsOf({ bounds, nanCount }: EncodedValues, nullCount: number): ThriftFields {
  // Readers that do not know of NaN counts would skip the NaN rows on the strength of the bounds.
  const kept = !nanCount && bounds?.every(({ bytes }) => bytes.length <= MOST_BOUND_BYTES) ? bounds : undefined;
  return {
    field_3: BigInt(nullCount),
    field_5: kept?.[1].bytes,
    field_6: kept?.[0].bytes,
    field_7: kept && true,
    field_8: kept && true,
    field_9: nanCount === undefined ? undefined : BigInt(nanCount),
  };
}

/** Collects one leaf of one row group, and writes it as one page, after its dictionary if it has one. */
export class ChunkWriter {
  /** Values, nulls and empty lists. */
  count = 0;
  private readonly values: ValueBuffer;
  /** Null until an entry is not a value. */
  private definitions: Int32Array | null = null;
  private repetitions: Int32Array | null = null;

  constructor(
    readonly leaf: WrittenLeaf,
    expected: number,
    private readonly arena: Arena,
  ) {
    this.values = new (leaf.physical === 'BYTE_ARRAY' ? BytesBuffer : FixedBuffer)(leaf, expected, arena);
  }

  get bytes(): number {
    return this.values.bytes + (this.definitions?.byteLength ?? 0) + (this.repetitions?.byteLength ?? 0);
  }

  append({ vector, count, rows, definitions, repetitions }: Shredded): void {
    const { arena, count: at } = this;
    const { maxDefinition } = this.leaf;
    this.count += count;
    if (rows?.length !== 0) this.values.append(vector, rows);
    if (this.values.count < this.count) {
      this.definitions = arena.grow(
        this.definitions ?? arena.array(Int32Array, this.count).fill(maxDefinition),
        this.count,
      );
      if (definitions) copyInto(this.definitions, definitions, at);
      else this.definitions.fill(maxDefinition, at, this.count);
    }
    if (repetitions) {
      checkLimit(this.count, LIST_ELEMENTS);
      this.repetitions = arena.grow(this.repetitions ?? arena.array(Int32Array, 0), this.count);
      copyInto(this.repetitions, repetitions, at);
    }
  }

  write(output: Output, codec: Compressor, memory: Allocator): WrittenChunk {
    const { leaf, count } = this;
    let uncompressedBytes = 0;
    const writePage = (type: (typeof PageTypes)[number], parts: readonly Uint8Array[], details: ThriftFields): void => {
      const bytes = totalLength(parts);
      checkLimit(bytes, PAGE_DATA_BYTES);
      const stored = codec.compress(parts);
      const header = { field_1: PageTypes.indexOf(type), field_2: bytes, field_3: totalLength(stored), ...details };
      uncompressedBytes += output.writeStruct(header) + bytes;
      for (const part of stored) output.write(part);
    };

    const encoded = this.values.encode(memory);
    const { dictionary, plain, bounds, nanCount } = encoded;
    const start = output.position;
    let body = plain;
    if (dictionary) {
      writePage('DICTIONARY_PAGE', [plain], { field_7: { field_1: dictionary.entries, field_2: PLAIN } });
      const width = Math.max(1, bitsFor(dictionary.entries - 1));
      body = encodeHybrid(dictionary.codes, width, 1, memory);
      body[0] = width;
    }
    const dataStart = output.position;
    const levels = [this.encodeLevels(this.definitions, leaf.maxDefinition, memory)];
    if (leaf.maxRepetition > 0) levels.unshift(this.encodeLevels(this.repetitions, leaf.maxRepetition, memory));
    writePage('DATA_PAGE', [...levels, body], {
      field_5: { field_1: count, field_2: dictionary ? RLE_DICTIONARY : PLAIN, field_3: RLE, field_4: RLE },
    });

    const nullCount = count - this.values.count;
    const metadata = {
      field_2: 0n,
      field_3: {
        field_1: ParquetTypes.indexOf(leaf.physical),
        field_2: dictionary ? [PLAIN, RLE, RLE_DICTIONARY] : [PLAIN, RLE],
        field_3: leaf.path,
        field_4: CompressionCodecs.indexOf(codec.name),
        field_5: BigInt(count),
        field_6: BigInt(uncompressedBytes),
        field_7: BigInt(output.position - start),
        field_9: BigInt(dataStart),
        field_11: dictionary && BigInt(start),
        field_12: statisticsOf(encoded, nullCount),
      },
    };
    return { metadata, uncompressedBytes, nullCount, bounds, nanCount };
  }

  private encodeLevels(levels: Int32Array | null, most: number, memory: Allocator): Uint8Array {
    const width = bitsFor(most);
    const runs = levels
      ? encodeHybrid(levels.subarray(0, this.count), width, 4, memory)
      : encodeRepeat(most, this.count, width, 4);
    viewOf(runs).setUint32(0, runs.length - 4, true);
    return runs;
  }
}
