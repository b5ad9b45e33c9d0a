import { STRING } from '../../planner/types.js';
import { Interner } from '../hashing/interner.js';
import { copyOf, heap, type Allocator } from '../memory/allocator.js';
import type { Batches, TaskContext } from '../task-context.js';
import { copyRows, flatten } from '../vectors/flatten.js';
import { gatherValidity } from '../vectors/validity.js';
import {
  cachedEntries,
  denseBatch,
  dictionaryVector,
  type Batch,
  type BytesVector,
  type DictionaryVector,
  type Vector,
} from '../vectors/vector.js';
import type { RunningTask } from './running-task.js';
import type { TaskOutput } from './task.js';

/** A column keeps its dictionary where a task gives at least this many rows, and this many for each entry. */
const LEAST_CODED_ROWS = 8192;
const LEAST_ROWS_PER_ENTRY = 4;
/** So many entries are taken on trust before a column is judged not to repeat. */
const TRUSTED_ENTRIES = 2 ** 17;

function copyColumn(column: Vector, selection: Int32Array | null, memory: Allocator): Vector {
  return selection ? copyRows(column, selection, memory) : flatten(column, memory);
}

/** A dense, plain copy that shares nothing with the pool. */
export function copyBatch({ length, columns, selection }: Batch): Batch {
  return denseBatch(
    length,
    columns.map((column) => copyColumn(column, selection, heap)),
  );
}

/** For arrays that are about to be written whole, where clearing them would take as long again. */
const uncleared: Allocator = {
  array: (type, length) => new type(Buffer.allocUnsafeSlow(length * type.BYTES_PER_ELEMENT).buffer, 0, length),
};

/** Copies what `collect` gave on a worker out of the pool. */
export function takeOut(batches: readonly Batch[]): Batch[] {
  const copies = new Map<Vector, Vector>();
  const copy = (column: Vector): Vector => {
    if (column.layout !== 'dictionary') return flatten(column, uncleared);
    const { validity, codes, entries } = column;
    if (!copies.has(entries)) copies.set(entries, flatten(entries, uncleared));
    return dictionaryVector(
      validity && copyOf(validity, heap),
      copyOf(codes, uncleared),
      copies.get(entries) as BytesVector,
    );
  };
  return batches.map(({ length, columns }) => denseBatch(length, columns.map(copy)));
}

/** One column of a task's result. Fresh memory is most of a large result's cost, so repeated strings stay as codes. */
class ResultColumn {
  private vectors: Vector[] = [];
  private coded: { codes: Int32Array; validity: Uint8Array | null }[] = [];
  private interner: Interner | undefined;
  private rows = 0;

  constructor(
    private readonly mayCode: boolean,
    private readonly memory: Allocator,
    private readonly context: TaskContext,
  ) {}

  add(column: Vector, { selection, length }: Batch): void {
    const { memory, context } = this;
    if (this.rows === 0 && this.mayCode && column.layout === 'dictionary' && column.type.kind === 'string') {
      const repeats = cachedEntries(column) || column.entries.length <= TRUSTED_ENTRIES;
      if (repeats) this.interner = new Interner(heap, context.hashMask ?? -1, true);
    }
    this.rows += length;
    if (!this.interner) return void this.vectors.push(copyColumn(column, selection, memory));
    const codes = memory.array(Int32Array, length);
    this.interner.identify(column as DictionaryVector | BytesVector, selection, true, codes);
    const validity = selection
      ? gatherValidity(column.validity, selection, memory)
      : column.validity && copyOf(column.validity, memory);
    this.coded.push({ codes, validity });
    const { size } = this.interner.strings;
    const allDiffer = this.rows >= LEAST_CODED_ROWS && size > 0.99 * this.rows;
    if (allDiffer || size > Math.max(TRUSTED_ENTRIES, this.rows / LEAST_ROWS_PER_ENTRY)) this.settle(false);
  }

  finish(): Vector[] {
    const { interner, rows } = this;
    if (interner)
      this.settle(interner.size > 0 && rows >= Math.max(LEAST_CODED_ROWS, interner.size * LEAST_ROWS_PER_ENTRY));
    return this.vectors;
  }

  private settle(keep: boolean): void {
    const own = this.interner!.entries(STRING);
    const entries = keep ? (flatten(own, this.memory) as BytesVector) : own;
    const vectors = this.coded.map(({ validity, codes }) => dictionaryVector(validity, codes, entries));
    this.vectors = keep ? vectors : vectors.map((vector) => flatten(vector, this.memory));
    this.coded = [];
    this.interner = undefined;
  }
}

export async function collect(input: Batches, dictionaries: boolean, context: RunningTask): Promise<TaskOutput> {
  const memory = context.callingThread ? heap : context.arena();
  const columns: ResultColumn[] = [];
  const lengths: number[] = [];
  for await (const batch of input) {
    batch.columns.forEach((column, index) =>
      (columns[index] ??= new ResultColumn(dictionaries, memory, context)).add(column, batch),
    );
    lengths.push(batch.length);
  }
  const vectors = columns.map((column) => column.finish());
  const batches = lengths.map((length, index) =>
    denseBatch(
      length,
      vectors.map((column) => column[index]),
    ),
  );
  return { batches };
}
