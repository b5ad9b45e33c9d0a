import type { Expr } from '../../planner/expression.js';
import { KeyTable } from '../hashing/key-table.js';
import { tightLoop } from '../kernels/tight-loop.js';
import { zeroed, type Allocator } from '../memory/allocator.js';
import { rowComparator } from '../sort/compare.js';
import type { TaskContext } from '../task-context.js';
import { isValid, type Vector } from '../vectors/vector.js';
import type { HashIndex } from './build-side.js';

/** For each probe row, the build rows with its key: `rows` from `from[i]` to `to[i]`, or those very numbers if `rows` is null. */
interface Ranges {
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly rows: Int32Array | null;
}

/** For each probe row, the one build row with its key, or -1. */
interface Singles {
  readonly only: Int32Array;
}

export type Matches = Ranges | Singles;

/** How a join strategy finds candidates. It is given the keys of the probe side's batches, in order. */
export type Matcher = (keys: readonly Vector[], length: number, memory: Allocator) => Matches;

const endSingles = tightLoop<[only: Int32Array, to: Int32Array]>('only to', 'to[i] = only[i] + (~only[i] >>> 31);');
const groupsToRows = tightLoop<[groups: Int32Array, rows: Int32Array]>(
  'groups rows',
  'if (groups[i] >= 0) groups[i] = rows[groups[i]];',
);
/** A row without a group gets the empty range at 0. */
const groupsToRanges = tightLoop<[groups: Int32Array, starts: Int32Array, to: Int32Array]>(
  'groups starts to',
  'to[i] = starts[groups[i] + 1]; groups[i] = starts[Math.max(0, groups[i])];',
);

export function asRanges(matches: Matches, memory: Allocator): Ranges {
  if (!('only' in matches)) return matches;
  const { only } = matches;
  const to = memory.array(Int32Array, only.length);
  endSingles(only.length, only, to);
  return { from: only, to, rows: null };
}

export function hashMatcher(
  { keys, starts, rows }: HashIndex,
  keyExprs: readonly Expr[],
  context: TaskContext,
): Matcher {
  const table = new KeyTable(
    keyExprs.map((key) => key.type),
    context,
    { shared: keys },
  );
  return (probeKeys, length, memory) => {
    const groups = memory.array(Int32Array, length);
    table.lookUp(probeKeys, length, groups);
    if (!starts) {
      if (rows) groupsToRows(length, groups, rows);
      return { only: groups };
    }
    const to = memory.array(Int32Array, length);
    groupsToRanges(length, groups, starts, to);
    return { from: groups, to, rows };
  };
}

export function everyRowMatcher(buildRows: number): Matcher {
  return (_, length, memory) => ({
    from: zeroed(memory, Int32Array, length),
    to: memory.array(Int32Array, length).fill(buildRows),
    rows: null,
  });
}

/** Walks two sides that are sorted by their keys. */
export function mergeMatcher(buildKeys: readonly Vector[], buildRows: number): Matcher {
  const directions = buildKeys.map(() => ({ descending: false, nullsFirst: true }));
  let [start, end] = [0, 0];
  return (keys, length, memory) => {
    const compare = rowComparator(keys, buildKeys, directions);
    const [from, to] = [zeroed(memory, Int32Array, length), zeroed(memory, Int32Array, length)];
    for (let i = 0; i < length; i++) {
      if (!keys.every((key) => isValid(key.validity, i))) continue;
      if (start === end || compare(i, start) !== 0) {
        for (start = end; start < buildRows && compare(i, start) > 0;) start++;
        for (end = start; end < buildRows && compare(i, end) === 0;) end++;
      }
      from[i] = start;
      to[i] = end;
    }
    return { from, to, rows: null };
  };
}
