import type { Frame } from '../../planner/expression.js';
import type { Arena } from '../memory/arena.js';
import { columnsAt } from '../sort/keyed-input.js';
import type { Vector } from '../vectors/vector.js';
import type { WindowEvaluator } from './chunk.js';
import { findFrames, firstOpenFrame, type Frames, type RangeKey } from './frames.js';

/** The slot that holds the aggregate of a frame's newest rows. It alone lasts from one chunk to the next. */
export const NEWEST = 0;
const SCRATCH = 1;
const FIRST_SUFFIX = 2;

/** An aggregate whose states, kept in numbered slots, can be merged. */
export interface Fold {
  /** Starts on a chunk, of which `count` results are wanted. */
  begin(args: readonly Vector[], count: number, memory: Arena): void;
  /** Makes room for this many slots, and keeps what they hold. */
  reserve(slots: number): void;
  clear(slot: number): void;
  /** Sets a slot to the state of one row. */
  load(slot: number, row: number): void;
  /** `target` may be either of the others. */
  merge(target: number, earlier: number, later: number): void;
  emit(slot: number, index: number): void;
  finish(): Vector;
}

/** `states`, or a longer copy. */
export function withRoom(states: Float64Array, length: number): Float64Array {
  if (length <= states.length) return states;
  const grown = new Float64Array(Math.max(length, 2 * states.length));
  grown.set(states);
  return grown;
}

/**
 * A frame is split at `middle`. The rows after it are in NEWEST, and each row before it has the aggregate from itself up
 * to `middle`. When the frame's start passes `middle`, those are made anew. So a row is merged a few times at most, and
 * nothing is ever subtracted: a NaN or a huge value leaves no trace once it is out of the frame.
 *
 * NEWEST already holds the rows before `added`. Gives the same position for when it is done.
 */
function slide(fold: Fold, { starts, ends }: Frames, from: number, to: number, added: number): number {
  let middle = 0;
  let next = added;
  for (let row = from; row < to; row++) {
    const start = starts[row];
    if (start > middle) {
      middle = next = Math.max(start, next);
      fold.reserve(FIRST_SUFFIX + middle - start);
      for (let source = middle - 1, slot = FIRST_SUFFIX; source >= start; source--, slot++) {
        fold.load(slot, source);
        if (slot > FIRST_SUFFIX) fold.merge(slot, slot, slot - 1);
      }
      fold.clear(NEWEST);
    }
    for (const end = ends[row]; next < end; next++) {
      fold.load(SCRATCH, next);
      fold.merge(NEWEST, NEWEST, SCRATCH);
    }
    if (start === middle) fold.emit(NEWEST, row - from);
    else {
      fold.merge(SCRATCH, FIRST_SUFFIX + middle - 1 - start, NEWEST);
      fold.emit(SCRATCH, row - from);
    }
  }
  return next;
}

/** An aggregate over running or sliding frames, in linear time. A running one needs no earlier rows kept. */
export function sliding(
  fold: Fold,
  argPositions: readonly number[],
  frame: Frame,
  key: RangeKey | undefined,
): WindowEvaluator {
  const running = frame.start === null;
  /** How far the rows in NEWEST reach past the last row with a result. */
  let lead = 0;
  fold.reserve(FIRST_SUFFIX);
  return (chunk) => {
    const { batch, from, memory } = chunk;
    const frames = findFrames(chunk, frame, key);
    return {
      settled: firstOpenFrame(frames),
      neededFor: (row) => (running ? frames.ends[row - 1] : frames.starts[row]),
      results(to) {
        const resumes = running && from > 0;
        if (!resumes) fold.clear(NEWEST);
        fold.begin(columnsAt(batch, argPositions), to - from, memory);
        lead = slide(fold, frames, from, to, resumes ? from + lead : 0) - to;
        return fold.finish();
      },
    };
  };
}
