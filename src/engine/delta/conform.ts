import { PlanframeError } from '../../planner/errors.js';
import { literal, type Expr } from '../../planner/expression.js';
import { castTo } from '../../planner/functions/cast.js';
import type { LogicalPlan } from '../../planner/logical.js';
import { suggest } from '../../planner/suggest.js';
import {
  STRING,
  formatType,
  isFloat,
  isInteger,
  isNumeric,
  sameType,
  type DataType,
  type Field,
} from '../../planner/types.js';
import { checkDistinctNames } from './new-schema.js';
import { call, elementOf, lambda, named, project } from './plans.js';
import { indexOfName } from './schema.js';

/** Whether a cast keeps each value's meaning, or fails on it. Integers go to any numeric type that is wide enough. */
function converts(from: DataType, to: DataType): boolean {
  if (from.kind === 'null' || sameType(from, to)) return true;
  if (from.kind === 'map' && to.kind === 'map') return converts(from.key, to.key) && converts(from.value, to.value);
  if (from.kind === 'list' && to.kind === 'list') return converts(from.element, to.element);
  if (isInteger(from)) return isNumeric(to) && to.kind !== 'float32';
  if (from.kind === 'decimal') return to.kind === 'decimal' && to.scale >= from.scale;
  return isFloat(from) && to.kind === 'float64';
}

function mismatch(root: string, problem: string): PlanframeError {
  return new PlanframeError('SCHEMA_MISMATCH', `The data does not fit the Delta table at ${root}: ${problem}`);
}

/** One value for each of `wanted`, matched by name. What the data lacks is null. */
function conformFields(
  root: string,
  given: readonly Field[],
  values: readonly Expr[],
  wanted: readonly Field[],
  prefix: string,
): Expr[] {
  checkDistinctNames(given, prefix);
  const extra = given.find(({ name }) => indexOfName(wanted, name) < 0);
  if (extra) {
    const hint = suggest(
      extra.name,
      wanted.map(({ name }) => name),
    );
    throw mismatch(
      root,
      `the table has no column '${prefix}${extra.name}'. ${hint} To add it, write with { mergeSchema: true }.`,
    );
  }
  return wanted.map(({ name, type }) => {
    const position = indexOfName(given, name);
    return position < 0 ? literal(null, type) : conformValue(root, values[position], type, prefix + name);
  });
}

function conformValue(root: string, value: Expr, to: DataType, path: string): Expr {
  const from = value.type;
  if (converts(from, to)) return castTo(value, to);
  if (from.kind === 'list' && to.kind === 'list') {
    const element = elementOf(value);
    return call('transform', value, lambda(element, conformValue(root, element, to.element, `${path}.element`)));
  }
  if (from.kind === 'struct' && to.kind === 'struct') {
    const given = from.fields.map(({ name }) => call('field', value, literal(name, STRING)));
    const values = conformFields(root, from.fields, given, to.fields, `${path}.`);
    const struct = call('struct', ...to.fields.flatMap(({ name }, index) => [literal(name, STRING), values[index]]));
    return call('when', call('isNull', value), literal(null, to), struct);
  }
  throw mismatch(
    root,
    `column '${path}' is ${formatType(to)} in the table and ${formatType(from)} in the data. Cast it, or replace the table with { mode: 'overwrite', overwriteSchema: true }.`,
  );
}

/** `plan` with the table's columns, in the table's order and types. */
export function conform(root: string, plan: LogicalPlan, schema: readonly Field[]): LogicalPlan {
  const { output } = plan;
  const values = conformFields(root, output, output, schema, '');
  if (values.every((value, position) => value === output[position])) return plan;
  return project(
    plan,
    values.map((value, position) => named(schema[position].name, value)),
  );
}
