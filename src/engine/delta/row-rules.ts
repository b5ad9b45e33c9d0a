import { literal, type Expr } from '../../planner/expression.js';
import { INT32, STRING, elementType, listOf } from '../../planner/types.js';
import { call, elementOf, lambda } from './plans.js';
import type { DeltaField, DeltaType } from './schema.js';

/** Something that no written row may do. */
export interface RowRule {
  readonly broken: Expr;
  /** Completes "3 rows would …". */
  readonly complaint: string;
}

function elementRules(list: Expr, type: DeltaType, nullable: boolean, path: string): RowRule[] {
  const element = elementOf(list);
  return rulesOf(element, type, nullable, path).map(({ broken, complaint }) => {
    const offenders = call('filter', list, lambda(element, broken));
    return { broken: call('gt', call('size', offenders), literal(0, INT32)), complaint };
  });
}

function rulesWithin(value: Expr, type: DeltaType, path: string): RowRule[] {
  if (typeof type === 'string' || !/ull(able)?":false/.test(JSON.stringify(type))) return [];
  if (type.type === 'array') return elementRules(value, type.elementType, type.containsNull, `${path}.element`);
  if (type.type === 'map') {
    // List functions see a map as its entries.
    const key = { name: 'key', type: type.keyType, nullable: true };
    const entry = { name: 'value', type: type.valueType, nullable: type.valueContainsNull };
    return elementRules(
      { ...value, type: listOf(elementType(value.type)) },
      { type: 'struct', fields: [key, entry] },
      true,
      path,
    );
  }
  return type.fields
    .flatMap((field) =>
      rulesOf(call('field', value, literal(field.name, STRING)), field.type, field.nullable, `${path}.${field.name}`),
    )
    .map(({ broken, complaint }) => ({ broken: call('and', call('isNotNull', value), broken), complaint }));
}

function rulesOf(value: Expr, type: DeltaType, nullable: boolean, path: string): RowRule[] {
  const own =
    nullable === false
      ? [{ broken: call('isNull', value), complaint: `break the NOT NULL constraint on '${path}'` }]
      : [];
  return [...own, ...rulesWithin(value, type, path)];
}

/** The NOT NULL constraints of `fields`, at every depth, over one column for each. */
export function notNullRules(fields: readonly DeltaField[], columns: readonly Expr[]): RowRule[] {
  return fields.flatMap((field, position) => rulesOf(columns[position], field.type, field.nullable, field.name));
}
