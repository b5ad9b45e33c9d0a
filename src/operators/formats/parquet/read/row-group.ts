import { closeSync, openSync } from 'node:fs';
import { denseBatch, type Batch } from '../../../vectors/vector.js';
import { failure } from '../../binary/failure.js';
import type { FormatContext, Split } from '../../format.js';
import { assemble } from './assemble.js';
import { loadCodec } from './codecs.js';
import { LeafReader } from './leaf-reader.js';
import { PageReader } from './pages.js';
import type { RowGroupPart } from './split.js';

/** Batches of long strings or lists have fewer rows, to stay near this size. */
const BATCH_BYTES = 16 * 2 ** 20;

export async function* readRowGroup({ file, bytes, part }: Split, context: FormatContext): AsyncGenerator<Batch> {
  const { plan, rows, chunks } = part as RowGroupPart;
  const batchRows = Math.min(context.batchRows, Math.ceil((rows * BATCH_BYTES) / Math.max(bytes, 1)));
  const pageMemory = context.arena();
  const batchMemory = context.arena();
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
    for (let done = 0; done < rows; done += batchRows) {
      const length = Math.min(batchRows, rows - done);
      batchMemory.reset();
      const leaves = readers.map((reader, index) => {
        column = plan.leaves[index].leaf.path;
        return reader.read(length, batchMemory);
      });
      column = undefined;
      const columns = plan.columns.map((wanted) => assemble(wanted, leaves, length, batchMemory));
      yield denseBatch(length, columns);
    }
  } catch (error) {
    throw failure('Parquet', 'read', file.path, error, column);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
    pageMemory.reset();
    batchMemory.reset();
  }
}
