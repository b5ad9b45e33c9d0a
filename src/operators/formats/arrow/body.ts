import { PlanframeError } from '../../../planner/errors.js';
import { asBuffer, heap, type Allocator } from '../../memory/allocator.js';
import { checkLimit } from '../binary/limits.js';
import { loadZstd } from '../binary/zstd.js';
import { TypeId, expect, type ArrowData, type ArrowDictionary, type ArrowField, type ArrowType } from './data.js';
import type { FlatTable } from './flatbuffer.js';
import { rowsOf, type DictionaryPlaces, type IpcFile, type Message } from './ipc-file.js';
import { decodeLz4Frame } from './lz4-frame.js';

const BUFFER_BYTES = { most: 2 ** 31 - 1, of: 'bytes in a buffer' };
const UNPACKED_BYTES = { most: 2 ** 30, of: 'bytes in a compressed buffer' };
const NOT_COMPRESSED = -1;
const NO_BYTES = new Uint8Array(0);

type BufferName = 'nullBitmap' | 'valueOffsets' | 'values';
type Unpack = (packed: Buffer, bytes: number) => Uint8Array;

/** The buffers that a type has in a body, in order. Types that we cannot read are here so that they can be passed over. */
function buffersOf({ typeId }: ArrowType): BufferName[] {
  switch (typeId) {
    case TypeId.Null:
    case TypeId.RunEndEncoded:
      return [];
    case TypeId.Struct:
    case TypeId.FixedSizeList:
      return ['nullBitmap'];
    case TypeId.List:
    case TypeId.LargeList:
    case TypeId.Map:
      return ['nullBitmap', 'valueOffsets'];
    case TypeId.Utf8:
    case TypeId.Binary:
    case TypeId.LargeUtf8:
    case TypeId.LargeBinary:
    case TypeId.ListView:
    case TypeId.LargeListView:
      return ['nullBitmap', 'valueOffsets', 'values'];
    case TypeId.Union:
      throw new PlanframeError('UNSUPPORTED_FEATURE', 'the Arrow type Union is not supported');
    default:
      return ['nullBitmap', 'values'];
  }
}

/** Each codec first refuses a size that so few bytes could never unpack to. */
async function loadUnpack(compression: FlatTable, memory: Allocator): Promise<Unpack> {
  const codec = compression.integer(0, 1);
  expect(codec === 0 || codec === 1, 'it names an unknown codec');
  const zstd = codec === 1 && (await loadZstd());
  return (packed, bytes) => {
    expect(bytes >= 0 && bytes <= packed.length * (zstd ? 2 ** 15 : 255), 'a compressed buffer claims a wrong size');
    checkLimit(bytes, UNPACKED_BYTES);
    const output = memory.array(Uint8Array, bytes);
    if (!zstd) decodeLz4Frame(packed, output);
    else if (bytes > 0) {
      const unpacked = zstd.decompress(packed, bytes);
      expect(unpacked.length === bytes, 'a compressed buffer claims a wrong size');
      output.set(unpacked);
    }
    return output;
  };
}

/** Reads the columns of a file's batches, and the dictionaries that those need. */
export class BodyReader {
  private readonly dictionaries = new Map<number, ArrowDictionary>();

  constructor(
    private readonly file: IpcFile,
    private readonly places: DictionaryPlaces,
  ) {}

  /** The arrays of the `wanted` fields, by name. The buffers of the others are never read. */
  async columns(
    message: Message,
    batch: FlatTable,
    fields: readonly ArrowField[],
    wanted: ReadonlySet<string>,
    memory: Allocator,
  ): Promise<Map<string, ArrowData>> {
    const lengths = batch.longs(1, 16).values();
    const nullCounts = batch.longs(1, 16, 8).values();
    const starts = batch.longs(2, 16).values();
    const sizes = batch.longs(2, 16, 8).values();
    const variadicCounts = batch.longs(4, 8).values();
    const compression = batch.table(3);
    const unpack = compression && (await loadUnpack(compression, memory));

    const nextBuffer = (load: boolean): Uint8Array => {
      const [start, size] = [next(starts), next(sizes)];
      expect(start >= 0 && size >= 0 && start + size <= message.bodyBytes, 'a buffer lies outside its batch');
      if (!load || size === 0) return NO_BYTES;
      checkLimit(size, BUFFER_BYTES);
      const stored = asBuffer(this.file.readInto(memory.array(Uint8Array, size), message.bodyStart + start));
      if (!unpack) return stored;
      expect(size >= 8, 'a compressed buffer has no length');
      const bytes = Number(stored.readBigInt64LE());
      return bytes === NOT_COMPRESSED ? stored.subarray(8) : unpack(stored.subarray(8), bytes);
    };

    const nextArray = async (type: ArrowType, load: boolean): Promise<ArrowData> => {
      const [length, nullCount] = [next(lengths), next(nullCounts)];
      expect(length >= 0 && length < 2 ** 31, 'an array has a wrong length');
      const buffers: Partial<Record<BufferName, Uint8Array>> = {};
      for (const name of buffersOf(type)) buffers[name] = nextBuffer(load);
      const variadicBuffers: Uint8Array[] = [];
      if (type.typeId === TypeId.Utf8View || type.typeId === TypeId.BinaryView) {
        for (let left = next(variadicCounts); left > 0; left--) variadicBuffers.push(nextBuffer(load));
      }
      const children: ArrowData[] = [];
      for (const child of type.children ?? []) children.push(await nextArray(child.type, load));
      const dictionary = load && type.typeId === TypeId.Dictionary ? await this.dictionary(type) : undefined;
      return { type, length, offset: 0, nullCount, ...buffers, variadicBuffers, children, dictionary };
    };

    const rows = rowsOf(batch);
    const columns = new Map<string, ArrowData>();
    for (const { name, type } of fields) {
      if (columns.size === wanted.size) break;
      const data = await nextArray(type, wanted.has(name));
      expect(data.length === rows, `column '${name}' differs in length from its batch`);
      if (wanted.has(name)) columns.set(name, data);
    }
    return columns;
  }

  private async dictionary({ id = 0, dictionary: type }: ArrowType): Promise<ArrowDictionary> {
    let dictionary = this.dictionaries.get(id);
    if (!dictionary) {
      const data: ArrowData[] = [];
      for (const position of this.places.get(id) ?? []) {
        const message = this.file.message(position);
        const batch = message?.header.table(1);
        expect(message !== undefined && batch !== undefined, 'a dictionary has no data');
        data.push(...(await this.columns(message, batch, [{ name: '', type: type! }], new Set(['']), heap)).values());
      }
      this.dictionaries.set(id, (dictionary = { data }));
    }
    return dictionary;
  }
}

function next(numbers: Iterator<number>): number {
  const { done, value } = numbers.next();
  expect(!done, 'a batch has fewer arrays than its schema needs');
  return value;
}
