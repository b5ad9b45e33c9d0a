import { aggregate } from '../../planner/analyzer/aggregation.js';
import { positionOf } from '../../planner/analyzer/names.js';
import { select } from '../../planner/analyzer/projection.js';
import type { Relation } from '../../planner/analyzer/relation.js';
import { isNumeric } from '../../planner/types.js';
import { Column } from './column.js';
import { avg, count, max, min, stddev } from './functions/aggregates.js';
import { col, lit } from './functions/columns.js';
import { array, explode, struct } from './functions/nested.js';

/** Each takes a column, and the same as numbers. */
const STATISTICS: Readonly<Record<string, (column: Column, numbers: Column) => Column>> = {
  count: (column) => count(column),
  mean: (_, numbers) => avg(numbers),
  stddev: (_, numbers) => stddev(numbers),
  min: (column) => min(column),
  max: (column) => max(column),
};

/** Spark's `describe`, in one pass: a row a statistic, with every value as text. */
export function describe(input: Relation, names: readonly string[]): Relation {
  const { output } = input.plan;
  const chosen =
    names.length > 0
      ? names.map((name) => output[positionOf(output, name)])
      : output.filter(({ type }) => isNumeric(type) || type.kind === 'string');
  const rows = Object.entries(STATISTICS).map(([label, statistic]) => {
    const cells = chosen.map((attribute, at) => {
      const column = new Column({ kind: 'bound', origin: input, column: attribute });
      const numbers = isNumeric(attribute.type) ? column : column.cast('string').tryCast('float64');
      return statistic(column, numbers).cast('string').as(`c${at}`);
    });
    return struct(lit(label).as('label'), ...cells);
  });
  // The count keeps it an aggregation where there is no column to describe.
  const summary = aggregate(input, [], [count().syntax, explode(array(...rows)).as('row').syntax]);
  const columns = [col('row.label').as('summary'), ...chosen.map(({ name }, at) => col(`row.c${at}`).as(name))];
  return select(
    summary,
    columns.map((column) => column.syntax),
  );
}
