import type { ColumnStats } from '../../../../planner/source.js';
import { isFloat, isNested, type Field } from '../../../../planner/types.js';
import { compareValues } from '../../../../planner/values.js';
import type { Arena } from '../../../memory/arena.js';
import { sliceVector } from '../../../vectors/slice.js';
import type { Batch } from '../../../vectors/vector.js';
import { failure } from '../../binary/failure.js';
import { FOOTER_BYTES, checkLimit } from '../../binary/limits.js';
import type { FileSummary, FileWriter, FormatContext } from '../../format.js';
import { ChunkWriter, type WrittenChunk } from './chunk.js';
import type { Compressor } from './compressor.js';
import { layOut, type Layout, type ThriftFields } from './layout.js';
import { Output } from './output.js';
import { shred } from './shred.js';

const MAGIC = Buffer.from('PAR1');
/** A row group ends early once it holds this much. */
const GROUP_BYTES = 32 * 2 ** 20;
/** Rows taken before anything is known of their size. */
const FIRST_ROWS = 16;

/** The statistics of a whole column, from those of its chunks. */
function combineStats({ type }: Field, chunks: readonly WrittenChunk[]): ColumnStats | undefined {
  if (isNested(type)) return undefined;
  const extreme = (side: 0 | 1): ColumnStats['min'] => {
    const values = chunks.flatMap(({ bounds }) => (bounds ? [bounds[side].value] : []));
    return values.every((value) => value !== undefined) ? values.sort(compareValues).at(-side) : undefined;
  };
  const nullCount = chunks.reduce((sum, chunk) => sum + chunk.nullCount, 0);
  const nanCount = isFloat(type) ? chunks.reduce((sum, chunk) => sum + chunk.nanCount!, 0) : 0;
  return { min: extreme(0), max: extreme(1), nullCount, nanCount };
}

export class ParquetWriter implements FileWriter {
  private readonly layout: Layout;
  private readonly output: Output;
  private readonly groupMemory: Arena;
  private readonly scratch: Arena;
  /** For each column and each of its leaves. */
  private open: ChunkWriter[][];
  private openRows = 0;
  private rows = 0;
  private readonly groups: ThriftFields[] = [];
  /** For each column, the chunks of its first leaf. */
  private readonly written: WrittenChunk[][];
  /** The column at work, for messages. */
  private column: string | undefined;

  constructor(
    private readonly path: string,
    private readonly schema: readonly Field[],
    private readonly compressor: Compressor,
    private readonly groupRows: number,
    context: FormatContext,
  ) {
    this.layout = layOut(schema);
    this.groupMemory = context.arena();
    this.scratch = context.arena();
    this.written = schema.map(() => []);
    this.open = this.layout.columns.map((leaves) => leaves.map((leaf) => new ChunkWriter(leaf, 0, this.groupMemory)));
    this.output = this.naming(() => new Output(path));
    this.output.write(MAGIC);
  }

  write(batch: Batch): void {
    this.naming(() => {
      for (let start = 0; start < batch.length;) {
        if (this.roomForRows() < 1) this.startNextGroup();
        const end = Math.min(batch.length, start + this.roomForRows());
        this.append(batch, start, end);
        start = end;
      }
    });
  }

  finish(): FileSummary {
    const { output, layout } = this;
    this.naming(() => {
      if (this.openRows > 0) this.writeGroup();
      const footerBytes = output.writeStruct({
        field_1: 1,
        field_2: layout.elements,
        field_3: BigInt(this.rows),
        field_4: this.groups,
        field_6: 'planframe version 1',
        field_7: layout.columns.flat().map(() => ({ field_1: {} })),
      });
      checkLimit(footerBytes, FOOTER_BYTES);
      const length = Buffer.alloc(4);
      length.writeUInt32LE(footerBytes);
      output.write(length);
      output.write(MAGIC);
      output.sync();
      this.abort();
    });
    const stats = this.schema.map((field, index) => combineStats(field, this.written[index]));
    return { rows: this.rows, bytes: output.position, stats };
  }

  abort(): void {
    this.groupMemory.reset();
    this.scratch.reset();
    this.output.close();
  }

  private naming<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw failure('Parquet', 'write', this.path, error, this.column);
    }
  }

  /** How many more rows the open group can take, if they are like those that it has. */
  private roomForRows(): number {
    const { openRows, groupRows } = this;
    if (openRows === 0) return Math.min(FIRST_ROWS, groupRows);
    let bytes = 1;
    for (const chunks of this.open) for (const chunk of chunks) bytes += chunk.bytes;
    return Math.min(groupRows - openRows, Math.floor(((GROUP_BYTES - bytes) * openRows) / bytes));
  }

  private append(batch: Batch, start: number, end: number): void {
    this.open.forEach((chunks, index) => {
      this.column = this.schema[index].name;
      const leaves = shred(sliceVector(batch.columns[index], start, end, this.scratch), this.scratch);
      leaves.forEach((shredded, leaf) => chunks[leaf].append(shredded));
      this.scratch.reset();
    });
    this.column = undefined;
    this.openRows += end - start;
  }

  private writeGroup(): void {
    const start = this.output.position;
    const chunks = this.open.flatMap((leaves, index) => {
      this.column = this.schema[index].name;
      const column = leaves.map((leaf) => leaf.write(this.output, this.compressor, this.scratch));
      this.scratch.reset();
      this.written[index].push(column[0]);
      return column;
    });
    this.column = undefined;
    this.groups.push({
      field_1: chunks.map((chunk) => chunk.metadata),
      field_2: BigInt(chunks.reduce((sum, chunk) => sum + chunk.uncompressedBytes, 0)),
      field_3: BigInt(this.openRows),
      field_5: BigInt(start),
      field_6: BigInt(this.output.position - start),
    });
    this.rows += this.openRows;
    this.openRows = 0;
  }

  /** The next group will be about as large as this one, so its buffers start at that size. */
  private startNextGroup(): void {
    this.writeGroup();
    this.groupMemory.reset();
    this.open = this.open.map((chunks) =>
      chunks.map(({ leaf, count }) => new ChunkWriter(leaf, count, this.groupMemory)),
    );
  }
}
