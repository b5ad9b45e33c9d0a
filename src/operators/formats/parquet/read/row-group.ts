import { closeSync, openSync } from 'node:fs';
import { denseBatch, type Batch, type Vector } from '../../../vectors/vector.js';
import { failure } from '../../binary/failure.js';
import type { FormatContext, Sieve, Split } from '../../format.js';
import { assemble } from './assemble.js';
import { loadCodec } from './codecs.js';
import type { ColumnPlan } from './column-plan.js';
import { LeafReader, type LeafBatch } from './leaf-reader.js';
import { PageReader } from './pages.js';
import type { RowGroupPart } from './split.js';

/** Batches of long strings or lists have fewer rows, to stay near this size. */
const BATCH_BYTES = 16 * 2 ** 20;

function leavesOf(column: ColumnPlan): number[] {
  if (column.kind === 'missing') return [];
  const inner = column.kind === 'struct' ? column.children : column.kind === 'list' ? [column.element] : [];
  return [column.source, ...inner.flatMap(leavesOf)];
}

/** Columns that the sieve does not need stay behind over the batches that it drops, and may never be decoded. */
export async function* readRowGroup(
  { file, bytes, part }: Split,
  sieve: Sieve | undefined,
  context: FormatContext,
): AsyncGenerator<Batch> {
  const { plan, rows, chunks } = part as RowGroupPart;
  const batchRows = Math.min(context.batchRows, Math.ceil((rows * BATCH_BYTES) / Math.max(bytes, 1)));
  const pageMemory = context.arena();
  const batchMemory = context.arena();
  const skippedMemory = context.arena();
  let descriptor: number | undefined;
  let column: string | undefined;
  try {
    const readers: LeafReader[] = [];
    for (const [index, { leaf, type }] of plan.leaves.entries()) {
      const chunk = chunks[index];
      descriptor ??= openSync(file.path, 'r');
      const pages = new PageReader(descriptor, chunk, leaf, await loadCodec(chunk.codec), pageMemory);
      readers.push(new LeafReader(pages, leaf, type, chunk.values, pageMemory));
    }
    const positions = readers.map(() => 0);
    for (let done = 0; done < rows; done += batchRows) {
      const length = Math.min(batchRows, rows - done);
      const leaves: LeafBatch[] = [];
      const readLeaf = (index: number): LeafBatch => {
        column = plan.leaves[index].leaf.path;
        for (; positions[index] < done; positions[index] += batchRows) {
          readers[index].read(batchRows, skippedMemory);
          skippedMemory.reset();
        }
        positions[index] += length;
        return readers[index].read(length, batchMemory);
      };
      const vectors: Vector[] = [];
      const readColumn = (field: number): Vector => {
        for (const index of leavesOf(plan.columns[field])) leaves[index] ??= readLeaf(index);
        column = undefined;
        return (vectors[field] ??= assemble(plan.columns[field], leaves, length, batchMemory));
      };
      batchMemory.reset();
      if (sieve && !sieve.mayPass(denseBatch(length, sieve.fields.map(readColumn)), batchMemory)) continue;
      yield denseBatch(
        length,
        plan.columns.map((_, field) => readColumn(field)),
      );
    }
  } catch (error) {
    throw failure('Parquet', 'read', file.path, error, column);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
    pageMemory.reset();
    batchMemory.reset();
    skippedMemory.reset();
  }
}
