import { INT32 } from '../../planner/types.js';
import { readInt64 } from '../vectors/exact.js';
import { fixedVector, type FixedVector } from '../vectors/vector.js';
import type { Chunk, WindowEvaluator } from './chunk.js';

/** Row numbers from `from` to `to`. `before` is that of the row before, if its partition goes on. */
function rowNumbers({ from, partitions, memory }: Chunk, to: number, before: number): Int32Array {
  const numbers = memory.array(Int32Array, to - from);
  for (let partition = 0, row = from; row < to; partition++) {
    const end = Math.min(to, partitions[partition + 1]);
    for (let number = partition === 0 && from > 0 ? before : 0; row < end; row++) numbers[row - from] = ++number;
  }
  return numbers;
}

/** Turns row numbers into ranks. */
function toRanks(numbers: Int32Array, { from, peers }: Chunk, dense: boolean, before: number): void {
  const starts = peers();
  let peer = starts.findIndex((start) => start >= from);
  for (let i = 0, rank = before; i < numbers.length; i++) {
    if (starts[peer] === from + i) {
      peer++;
      rank = dense && numbers[i] > 1 ? rank + 1 : numbers[i];
    }
    numbers[i] = rank;
  }
}

/** An evaluator whose results `convert` makes, in place, from row numbers. */
function fromRowNumbers(convert?: (numbers: Int32Array, chunk: Chunk, resultBefore: number) => void): WindowEvaluator {
  let lastNumber = 0;
  let lastResult = 0;
  return (chunk) => ({
    settled: chunk.batch.length,
    neededFor: (row) => row,
    results(to) {
      const numbers = rowNumbers(chunk, to, lastNumber);
      lastNumber = numbers[numbers.length - 1];
      convert?.(numbers, chunk, lastResult);
      lastResult = numbers[numbers.length - 1];
      return fixedVector(INT32, numbers.length, null, numbers);
    },
  });
}

export function rowNumber(): WindowEvaluator {
  return fromRowNumbers();
}

export function rank(dense: boolean): WindowEvaluator {
  return fromRowNumbers((numbers, chunk, before) => toRanks(numbers, chunk, dense, before));
}

/** The column at `sizePosition` has the size of each row's partition. The first tiles take the rows left over. */
export function ntile(tiles: number, sizePosition: number): WindowEvaluator {
  return fromRowNumbers((numbers, { batch, from }) => {
    const sizes = (batch.columns[sizePosition] as FixedVector).values;
    for (let i = 0; i < numbers.length; i++) {
      const size = readInt64(sizes, from + i) as number;
      const small = Math.floor(size / tiles);
      const large = size - small * tiles;
      const before = numbers[i] - 1;
      numbers[i] = 1 + Math.floor(before < large * (small + 1) ? before / (small + 1) : (before - large) / small);
    }
  });
}
