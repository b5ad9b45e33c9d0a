import { PlanframeError } from '../planner/errors.js';
import { referencedIds } from '../planner/expression.js';
import type { ScanExec } from '../planner/physical.js';
import { chain } from '../planner/rules/support/conditions.js';
import { canFail, isVolatile } from '../planner/rules/support/traits.js';
import type { DataFile, FileSource } from '../planner/source.js';
import { fileError } from './formats/file-error.js';
import type { FileFormat, ReadRequest, Sieve, Split } from './formats/format.js';
import { loadFormat } from './formats/registry.js';
import { createPredicate } from './kernels/predicate.js';
import type { Allocator } from './memory/allocator.js';
import type { Batches, TaskContext } from './task-context.js';
import { sliceBatch, sliceVector } from './vectors/slice.js';
import { constantVector } from './vectors/values.js';
import { denseBatch, type Batch, type Vector } from './vectors/vector.js';

const FILES_AT_ONCE = 32;

/** What the format is asked for: the scan's columns and filters, without those that the files do not hold. */
function requestOf(scan: ScanExec, timeZone: string): ReadRequest {
  const { schema, storedSchema = schema, constantColumns, settings } = scan.source as FileSource;
  const isStored = (column: number): boolean => !constantColumns.includes(column);
  const attributes = scan.output.filter((_, index) => isStored(scan.columns[index]));
  const ids = new Set(attributes.map((attribute) => attribute.id));
  const filters = scan.filters.filter((filter) => [...referencedIds([filter])].every((id) => ids.has(id)));
  const fields = scan.columns.filter(isStored).map((column) => storedSchema[column]);
  return { fields, attributes, filters, settings, timeZone };
}

/** Testing a batch twice is worth it while about one in this many has no row to give. */
const TRIES_PER_DROP = 6;

function sieveOf({ attributes, filters }: ReadRequest, context: TaskContext): Sieve | undefined {
  const safe = filters.filter((filter) => !canFail(filter) && !isVolatile(filter));
  const read = referencedIds(safe);
  const columns = attributes.filter(({ id }) => read.has(id));
  if (columns.length === 0 || columns.length === attributes.length) return undefined;
  const passes = createPredicate(chain('and', safe)!, columns, context);
  let tries = TRIES_PER_DROP;
  return {
    fields: columns.map((column) => attributes.indexOf(column)),
    mayPass(batch, memory) {
      if (tries === 0) return true;
      const anyPasses = passes(batch, memory).length > 0;
      tries += anyPasses ? -1 : TRIES_PER_DROP;
      return anyPasses;
    },
  };
}

async function splitFile(format: FileFormat, file: DataFile, request: ReadRequest): Promise<Split[]> {
  try {
    // Splits are sent to workers, which have no use for a file's statistics.
    return await format.split({ ...file, stats: undefined }, request);
  } catch (error) {
    throw fileError(error, 'read', file.path);
  }
}

/** Cuts the files of a scan into parts, in order. */
export async function planSplits(scan: ScanExec, timeZone: string): Promise<Split[]> {
  const format = await loadFormat((scan.source as FileSource).format);
  const request = requestOf(scan, timeZone);
  const splits: Split[][] = [];
  for (let start = 0; start < scan.files.length; start += FILES_AT_ONCE) {
    const files = scan.files.slice(start, start + FILES_AT_ONCE);
    splits.push(...(await Promise.all(files.map((file) => splitFile(format, file, request)))));
  }
  return splits.flat();
}

/** Walks a file's deleted positions beside its rows. */
class DeletedRows {
  private next: number;

  constructor(
    private readonly positions: Float64Array,
    private row: number,
  ) {
    const first = positions.findIndex((position) => position >= row);
    this.next = first < 0 ? positions.length : first;
  }

  /** Selects what is left of the file's next rows. */
  leaveOut(batch: Batch, memory: Allocator): Batch {
    const { positions, row: first } = this;
    this.row += batch.length;
    if (this.next === positions.length || positions[this.next] >= this.row) return batch;
    const selection = memory.array(Int32Array, batch.length);
    let length = 0;
    for (let row = 0; row < batch.length; row++) {
      if (positions[this.next] === first + row) this.next++;
      else selection[length++] = row;
    }
    return { length, columns: batch.columns, selection: selection.subarray(0, length) };
  }
}

async function deletedPositions({ file, firstRow }: Split): Promise<Float64Array> {
  if (firstRow === undefined) {
    throw new PlanframeError('UNSUPPORTED_FEATURE', `${file.path} has a deletion vector, but no row positions.`);
  }
  return (await import('./formats/deletion-vector.js')).readDeletedRows(file);
}

/** The rows of `splits` in order, as the scan's output, in batches of at most `context.batchRows` rows. */
export async function* scanSplits(scan: ScanExec, splits: readonly Split[], context: TaskContext): Batches {
  const source = scan.source as FileSource;
  const format = await loadFormat(source.format);
  const request = requestOf(scan, context.timeZone);
  const sieved = { ...request, sieve: sieveOf(request, context) };
  const constantIndexes = scan.columns.map((column) => source.constantColumns.indexOf(column));
  const splitMemory = context.arena();
  const batchMemory = context.arena();
  let constants: Vector[] = [];

  function withConstants(stored: Batch, file: DataFile): Batch {
    if (stored.columns.length === scan.columns.length) return stored;
    let next = 0;
    const columns = constantIndexes.map((index, position) => {
      if (index < 0) return stored.columns[next++];
      if (!constants[index] || constants[index].length < stored.length) {
        const { type } = scan.output[position];
        constants[index] = constantVector(type, file.constants[index], stored.length, splitMemory);
      }
      return sliceVector(constants[index], 0, stored.length, batchMemory);
    });
    return denseBatch(stored.length, columns);
  }

  let last: { path: string; positions: Float64Array } | undefined;
  try {
    for (const split of splits) {
      const { file } = split;
      try {
        if (file.deleted && last?.path !== file.path)
          last = { path: file.path, positions: await deletedPositions(split) };
        const deleted = file.deleted && new DeletedRows(last!.positions, split.firstRow!);
        // Deleted rows are found by counting, so none may be left out before.
        for await (const whole of format.read(split, deleted ? request : sieved, context)) {
          for (let start = 0; start < whole.length; start += context.batchRows) {
            context.checkCancelled();
            batchMemory.reset();
            const end = Math.min(whole.length, start + context.batchRows);
            const stored = end - start === whole.length ? whole : sliceBatch(whole, start, end, batchMemory);
            const dense = withConstants(stored, file);
            const batch = deleted ? deleted.leaveOut(dense, batchMemory) : dense;
            if (batch.length > 0) yield batch;
          }
        }
      } catch (error) {
        throw fileError(error, 'read', file.path);
      }
      constants = [];
      splitMemory.reset();
    }
  } finally {
    splitMemory.reset();
    batchMemory.reset();
  }
}
