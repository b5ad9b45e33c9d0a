import type { Syntax } from '../../planner/analyzer/syntax.js';
import { columnList, type Column } from './column.js';
import type { DataFrame } from './data-frame.js';
import { count } from './functions/aggregates.js';
import type { Aggregated, Checked } from './row-types.js';
import type { Row } from './value-types.js';

export type Aggregates = readonly (Column | readonly Column[])[];

/** A DataFrame's rows in groups, from `groupBy`. `Keys` is the row of the grouping columns. */
export class GroupedData<R = Row, Keys = Row> {
  /** @internal */
  constructor(private readonly aggregate: (outputs: readonly Syntax[]) => DataFrame) {}

  /** A row a group: its keys, then these. An aggregate may sit inside an expression. */
  agg<const C extends Aggregates>(...columns: C & Checked<R, C[number]>): DataFrame<Aggregated<R, Keys, C>> {
    return this.aggregate(columnList('agg', columns)).typed();
  }

  /** A row a group: its keys, and its number of rows as `count`. */
  count(): DataFrame<Aggregated<R, Keys & { count: number }, []>> {
    return this.aggregate([count().as('count').syntax]).typed();
  }
}
