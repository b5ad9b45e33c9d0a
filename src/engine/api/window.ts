import type { WindowSyntax } from '../../planner/analyzer/syntax.js';
import { PlanframeError } from '../../planner/errors.js';
import type { Frame } from '../../planner/expression.js';
import { badArgument } from './checks.js';
import { columnList } from './column.js';
import type { ColumnOrName, ReadBy } from './value-types.js';

type Keys = readonly (ColumnOrName | readonly ColumnOrName[])[];

function frameOf(unit: Frame['unit'], start: number, end: number): Frame {
  const owner = `${unit}Between`;
  for (const bound of [start, end]) {
    if (typeof bound !== 'number' || Number.isNaN(bound)) throw badArgument(owner, 'two numbers', bound);
    if (unit === 'rows' && Math.trunc(bound) !== bound) throw badArgument(owner, 'whole numbers', bound);
  }
  if (start > end || start === Infinity || end === -Infinity) {
    const message = `${owner}(${start}, ${end}) holds no rows: the start comes first, and earlier rows are negative, as in ${owner}(-2, 0).`;
    throw new PlanframeError('INVALID_ARGUMENT', message);
  }
  const unbounded = Number.MAX_SAFE_INTEGER;
  return { unit, start: start <= -unbounded ? null : start + 0, end: end >= unbounded ? null : end + 0 };
}

/** The rows that `over()` sees for each row. The type argument is only for checking column names: leave it out. */
export class WindowSpec<Reads extends string = string> {
  /** @internal */
  readonly syntax: WindowSyntax;

  /** @internal */
  constructor(syntax: WindowSyntax) {
    this.syntax = syntax;
  }

  partitionBy<const C extends Keys>(...columns: C): WindowSpec<Reads | ReadBy<C[number]>> {
    return new WindowSpec({ ...this.syntax, partitionBy: columnList('partitionBy', columns) });
  }

  /** With an order, an aggregate runs by default from the first row to the current row and its ties. */
  orderBy<const C extends Keys>(...columns: C): WindowSpec<Reads | ReadBy<C[number]>> {
    return new WindowSpec({ ...this.syntax, orderBy: columnList('orderBy', columns) });
  }

  /** Rows by their distance from the current one, both ends included: `rowsBetween(-2, 0)` is the last three. */
  rowsBetween(start: number, end: number): WindowSpec<Reads> {
    return new WindowSpec({ ...this.syntax, frame: frameOf('rows', start, end) });
  }

  /** Rows by the distance of their `orderBy` value from the current row's: days, where that is a date. */
  rangeBetween(start: number, end: number): WindowSpec<Reads> {
    return new WindowSpec({ ...this.syntax, frame: frameOf('range', start, end) });
  }
}

interface FrameBounds {
  readonly unboundedPreceding: number;
  readonly currentRow: number;
  readonly unboundedFollowing: number;
}

/** Where every window starts: `Window.partitionBy('ticker').orderBy('day')`. */
export const Window: WindowSpec<never> & FrameBounds = Object.freeze(
  Object.assign(new WindowSpec({ partitionBy: [], orderBy: [] }), {
    unboundedPreceding: -Infinity,
    currentRow: 0,
    unboundedFollowing: Infinity,
  }),
);
