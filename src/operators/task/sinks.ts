import type { Attribute } from '../../planner/expression.js';
import { BlockWriter } from '../exchange/block-writer.js';
import { createRouter } from '../exchange/route.js';
import { Interner } from '../hashing/interner.js';
import { holdRows, indexRows } from '../join/build-side.js';
import { Arena } from '../memory/arena.js';
import type { Batches } from '../task-context.js';
import { flatten } from '../vectors/flatten.js';
import { allValid, setNull } from '../vectors/validity.js';
import { dictionaryVector, isValid, type BytesVector } from '../vectors/vector.js';
import { collect } from './collect.js';
import type { RunningTask } from './running-task.js';
import type { Sink, TaskOutput } from './task.js';

type SinkOf<Kind extends Sink['kind']> = Extract<Sink, { kind: Kind }>;

async function keepBlocks(
  { route, home }: SinkOf<'blocks'>,
  columns: readonly Attribute[],
  input: Batches,
  task: RunningTask,
): Promise<TaskOutput> {
  const writer = new BlockWriter(
    columns.map((column) => column.type),
    route?.buckets ?? 1,
    home,
    task,
  );
  const bucketsOf = route && createRouter(route, columns, task);
  const memory = task.arena();
  for await (const batch of input) {
    writer.add(batch, bucketsOf && bucketsOf(batch, memory));
    memory.reset();
  }
  writer.flush();
  return { blocks: writer.blocks };
}

async function build(
  { keys, rows, holder }: SinkOf<'build'>,
  columns: readonly Attribute[],
  input: Batches,
  task: RunningTask,
): Promise<TaskOutput> {
  const arena = new Arena(holder, task.budget);
  const batch = await holdRows(input, columns, rows, arena);
  return { built: { batch, index: keys.length > 0 ? indexRows(batch, columns, keys, task, arena) : null } };
}

/** A larger dictionary would miss the processor's cache on most rows. */
const MOST_ENTRIES = 2 ** 19;

async function encode(
  { rows, holder }: SinkOf<'encode'>,
  [{ type }]: readonly Attribute[],
  input: Batches,
  task: RunningTask,
): Promise<TaskOutput> {
  const arena = new Arena(holder, task.budget);
  const interner = new Interner(task.arena(), task.hashMask, false);
  const codes = arena.array(Int32Array, rows);
  let validity: Uint8Array | null = null;
  let done = 0;
  for await (const {
    length,
    columns: [column],
  } of input) {
    interner.identify(column as BytesVector, null, true, codes.subarray(done, done + length));
    if (interner.size > Math.min(MOST_ENTRIES, rows / 4)) return {};
    if (column.validity)
      for (let row = 0; row < length; row++)
        if (!isValid(column.validity, row)) setNull((validity ??= allValid(rows, arena)), done + row);
    done += length;
  }
  return { encoded: dictionaryVector(validity, codes, flatten(interner.entries(type), arena) as BytesVector) };
}

export async function drain(
  sink: Sink,
  columns: readonly Attribute[],
  input: Batches,
  task: RunningTask,
): Promise<TaskOutput> {
  switch (sink.kind) {
    case 'collect':
      return collect(input, sink.dictionaries ?? false, task);
    case 'discard':
      for await (const batch of input) void batch;
      return {};
    case 'blocks':
      return keepBlocks(sink, columns, input, task);
    case 'build':
      return build(sink, columns, input, task);
    case 'encode':
      return encode(sink, columns, input, task);
    case 'write':
      return { files: await (await import('../write.js')).writeBatches(sink.job, input, task) };
  }
}
