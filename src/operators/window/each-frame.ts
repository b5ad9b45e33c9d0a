import type { AggregateCall, Attribute, Frame, Named } from '../../planner/expression.js';
import { Accumulators } from '../aggregate/accumulators.js';
import { columnsAt } from '../sort/keyed-input.js';
import type { TaskContext } from '../task-context.js';
import { VectorBuilder } from '../vectors/builder.js';
import { gatherColumns, gather } from '../vectors/gather.js';
import { denseBatch, type Vector } from '../vectors/vector.js';
import type { Chunk, WindowEvaluator } from './chunk.js';
import { findFrames, firstOpenFrame, type Frames, type RangeKey } from './frames.js';

/** An aggregate and the columns that its arguments read, with where they are in a chunk. */
export interface FramedAggregate {
  readonly item: Named<AggregateCall>;
  readonly columns: readonly Attribute[];
  readonly positions: readonly number[];
}

/** Aggregates about a batch's worth of rows at a time, each frame as a group. Rows with the same frame share one. */
function aggregateFrames(
  { item, columns, positions }: FramedAggregate,
  { batch, from, memory }: Chunk,
  { starts, ends }: Frames,
  to: number,
  context: TaskContext,
): Vector {
  const source = columnsAt(batch, positions);
  const results = new VectorBuilder(item.column.type, memory);
  const resultOfRow = memory.array(Int32Array, to - from);
  const accumulators = new Accumulators([item], columns, context);
  const scratch = context.arena();
  const isNewFrame = (row: number): boolean =>
    row === from || starts[row] !== starts[row - 1] || ends[row] !== ends[row - 1];
  try {
    for (let row = from; row < to;) {
      context.checkCancelled();
      let stop = row;
      let length = 0;
      for (; stop < to && (length < context.batchRows || !isNewFrame(stop)); stop++) {
        if (isNewFrame(stop)) length += ends[stop] - starts[stop];
      }
      const rows = scratch.array(Int32Array, length);
      const groups = scratch.array(Int32Array, length);
      let groupCount = 0;
      for (let filled = 0; row < stop; row++) {
        if (isNewFrame(row)) {
          for (let member = starts[row]; member < ends[row]; member++, filled++) {
            rows[filled] = member;
            groups[filled] = groupCount;
          }
          groupCount++;
        }
        resultOfRow[row - from] = results.length + groupCount - 1;
      }
      accumulators.update(
        denseBatch(length, gatherColumns(source, rows, scratch)),
        { ids: groups, runs: null },
        groupCount,
      );
      results.append(accumulators.results(0, groupCount, scratch)[0], null);
      accumulators.reset();
      scratch.reset();
    }
    return gather(results.finish(), resultOfRow, memory);
  } finally {
    accumulators.reset();
    scratch.reset();
  }
}

/** Any aggregate over any frames, in time that grows with the frames' total size. */
export function eachFrame(
  aggregate: FramedAggregate,
  frame: Frame,
  key: RangeKey | undefined,
  context: TaskContext,
): WindowEvaluator {
  return (chunk) => {
    const frames = findFrames(chunk, frame, key);
    return {
      settled: firstOpenFrame(frames),
      neededFor: (row) => frames.starts[row],
      results: (to) => aggregateFrames(aggregate, chunk, frames, to, context),
    };
  };
}
