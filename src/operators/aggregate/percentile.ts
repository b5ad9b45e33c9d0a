import { tightLoop } from '../kernels/tight-loop.js';

/** Moves the value of rank `rank` to that place, with no greater one before it and no lesser one after, among `from` to `to`. */
function select(values: Float64Array, from: number, to: number, rank: number): void {
  let [low, high] = [from, to - 1];
  // Input that defeats the pivot is sorted, so the time is never quadratic.
  for (let tries = 64; low < high; tries--) {
    if (tries === 0) return void values.subarray(low, high + 1).sort();
    const [a, b, c] = [values[low], values[(low + high) >>> 1], values[high]];
    const pivot = Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
    const less = partition(values, low, high + 1, pivot, false);
    if (rank < less) high = less - 1;
    else if (less > low) low = less;
    else if (rank < (low = partition(values, less, high + 1, pivot, true))) return;
  }
}

/** Moves the values that pass the test to the front, and counts them. It has no branch to mispredict. */
function partitionLoop(test: string): (length: number, values: Float64Array, from: number, pivot: number) => number {
  return tightLoop(
    'values from# pivot',
    `const value = values[from + i]; values[from + i] = values[from + count]; values[from + count] = value; count += +(value ${test} pivot);`,
  );
}

const [moveLess, moveNotGreater] = [partitionLoop('<'), partitionLoop('<=')];

/** Moves the values below `pivot`, or not above it, to the front, and gives their end. */
function partition(values: Float64Array, from: number, to: number, pivot: number, orEqual: boolean): number {
  return from + (orEqual ? moveNotGreater : moveLess)(to - from, values, from, pivot);
}

/** The interpolated percentile of the values from `from` to `to`, which it reorders. NaN is the greatest. */
export function percentileOf(values: Float64Array, from: number, to: number, fraction: number): number {
  const numbersEnd = partition(values, from, to, Infinity, true);
  const position = (to - from - 1) * fraction;
  const [lower, higher] = [Math.floor(position), Math.ceil(position)];
  if (from + higher >= numbersEnd) return NaN;
  select(values, from, numbersEnd, from + lower);
  const below = values[from + lower];
  if (lower === higher) return below;
  let above = Infinity;
  for (let at = from + higher; at < numbersEnd; at++) if (values[at] < above) above = values[at];
  return above === below ? below : (higher - position) * below + (position - lower) * above;
}
