import { positionOf } from '../../planner/analyzer/names.js';
import type { Relation } from '../../planner/analyzer/relation.js';
import type { Syntax } from '../../planner/analyzer/syntax.js';
import { storedValue } from '../../planner/analyzer/table-change.js';
import { PlanframeError } from '../../planner/errors.js';
import type { Attribute } from '../../planner/expression.js';
import type { Assignment } from '../table-backend.js';
import { badArgument } from './checks.js';
import { valueSyntax } from './column.js';
import { BY_COLUMN } from './option-rules.js';
import type { ColumnOrValue } from './value-types.js';

/** New values by the name of the table's column. Text is a literal. */
export type NewValues = Readonly<Record<string, ColumnOrValue>>;

export type NamedSyntax = readonly (readonly [string, Syntax])[];

export function parseValues(owner: string, values: unknown): NamedSyntax {
  if (!BY_COLUMN.accepts(values) || Object.keys(values as NewValues).length === 0) {
    throw badArgument(owner, "at least one new value, as in { price: col('price').times(2) }", values);
  }
  return Object.entries(values as NewValues).map(([name, value]) => [name, valueSyntax(value)]);
}

/** `values`, read from `scope`, for the table's `columns`. */
export function assignments(
  owner: string,
  values: NamedSyntax,
  columns: readonly Attribute[],
  scope: Relation,
): Assignment[] {
  const assigned = new Set<number>();
  return values.map(([name, syntax]) => {
    const column = positionOf(columns, name, 'the table');
    if (assigned.has(column)) throw new PlanframeError('INVALID_ARGUMENT', `${owner} sets '${name}' twice.`);
    assigned.add(column);
    return { column, value: storedValue(scope, syntax, columns[column], owner) };
  });
}
