import { literal, type Attribute, type Expr } from '../../planner/expression.js';
import { logical, type LogicalPlan } from '../../planner/logical.js';
import { selecting } from '../../planner/rules/support/plans.js';
import { FLOAT64 } from '../../planner/types.js';
import { compareValues, type Value } from '../../planner/values.js';
import { call, collectColumns } from './plans.js';
import type { Target } from './target.js';

/*
 * Each column's values are cut into equally full ranges, so that columns of any type and spread weigh the same. A row's
 * place on the curve is its range numbers with their bits interleaved.
 */

export const MOST_Z_COLUMNS = 16;
const SAMPLE_ROWS = 20_000;
const CURVE_BITS = 32;
const MOST_COLUMN_BITS = 7;

/** `range` with its bits `stride` apart, from bit `shift` up. */
function spread(range: number, stride: number, shift: number): number {
  let bits = 0;
  for (let bit = 0; range >>> bit > 0; bit++) bits += ((range >>> bit) & 1) * 2 ** (bit * stride + shift);
  return bits;
}

/** A binary search among the ranges `from` up to `to`, each of which starts at its entry of `starts`. Null goes first. */
function search(
  column: Attribute,
  starts: readonly Value[],
  from: number,
  to: number,
  result: (range: number) => Expr,
): Expr {
  if (to - from === 1) return result(from);
  const middle = (from + to) / 2;
  // A frequent value starts several ranges, and leaves all but the last of them empty.
  if (from > 0 && compareValues(starts[from], starts[middle]) === 0) return search(column, starts, middle, to, result);
  const below = search(column, starts, from, middle, result);
  if (to < starts.length && compareValues(starts[middle], starts[to]) === 0) return below;
  return call(
    'when',
    call('ge', column, literal(starts[middle], column.type)),
    search(column, starts, middle, to, result),
    below,
  );
}

/** Each row's place on the Z-order curve through `columns`, with ranges taken from a sample of `rows`. */
export async function zValue(
  { runner, action }: Target,
  rows: LogicalPlan,
  rowCount: number,
  columns: readonly Attribute[],
): Promise<Expr> {
  const child = selecting(rows, columns);
  const sample =
    rowCount <= SAMPLE_ROWS ? child : logical({ kind: 'sample', child, fraction: SAMPLE_ROWS / rowCount, seed: 0 });
  const samples = await collectColumns(runner, sample, action);
  const ranges = 2 ** Math.min(MOST_COLUMN_BITS, Math.floor(CURVE_BITS / columns.length));
  const parts = columns.map((column, index) => {
    const values = samples[index].filter((value) => value !== null).sort(compareValues);
    if (values.length === 0) return literal(0, FLOAT64);
    const starts = Array.from({ length: ranges }, (_, range) => values[Math.floor((range * values.length) / ranges)]);
    return search(column, starts, 0, ranges, (range) =>
      literal(spread(range, columns.length, columns.length - 1 - index), FLOAT64),
    );
  });
  return parts.reduce((total, part) => call('plus', total, part));
}
