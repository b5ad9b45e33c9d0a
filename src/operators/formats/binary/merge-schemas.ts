import { MAX_PRECISION } from '../../../planner/decimal.js';
import { PlanframeError } from '../../../planner/errors.js';
import { FLOAT64, decimalOf, formatType, isInteger, listOf, mapOf, structOf } from '../../../planner/types.js';
import type { DataType, Field } from '../../../planner/types.js';
import { unsupported } from './failure.js';
import { canWiden, digitsOf } from './widen.js';

/** A type that both can be read as, without guessing what the values mean. */
function widerScalar(a: DataType, b: DataType): DataType | undefined {
  const forward = canWiden(a, b);
  const backward = canWiden(b, a);
  if (forward && backward && a.kind !== b.kind) return a.kind === 'binary' ? a : b.kind === 'binary' ? b : undefined;
  if (forward || backward) return forward ? b : a;
  if ((isInteger(a) && b.kind === 'float32') || (isInteger(b) && a.kind === 'float32')) return FLOAT64;
  const [x, y] = [digitsOf(a), digitsOf(b)];
  if (!x || !y) return undefined;
  const scale = Math.max(x.scale, y.scale);
  const precision = Math.max(x.whole, y.whole) + scale;
  return precision <= MAX_PRECISION ? decimalOf(precision, scale) : undefined;
}

function mergeTypes(known: DataType, next: DataType, name: string): DataType {
  if (next.kind === 'decimal' && next.precision > MAX_PRECISION) {
    throw unsupported(`column '${name}' is a decimal of ${next.precision} digits, and more than ${MAX_PRECISION}`);
  }
  // Going through a nested type even when it is new checks every part of it.
  const fresh = known.kind === 'null';
  if (next.kind === 'list' && (fresh || known.kind === 'list')) {
    return listOf(mergeTypes(known.kind === 'list' ? known.element : known, next.element, name));
  }
  if (next.kind === 'map' && (fresh || known.kind === 'map')) {
    const { key, value } = known.kind === 'map' ? known : { key: known, value: known };
    return mapOf(mergeTypes(key, next.key, `${name}.key`), mergeTypes(value, next.value, `${name}.value`));
  }
  if (next.kind === 'struct' && (fresh || known.kind === 'struct')) {
    return structOf(mergeFields(known.kind === 'struct' ? known.fields : [], next.fields, `${name}.`));
  }
  const wider = widerScalar(known, next);
  if (wider) return wider;
  const message = `column '${name}' is ${formatType(next)} here and ${formatType(known)} in an earlier file. Read the files apart, or give a schema`;
  throw new PlanframeError('SCHEMA_MISMATCH', message);
}

/** The fields of both, in the order first seen, each in a type that holds the values of both. */
export function mergeFields(known: readonly Field[], next: readonly Field[], prefix = ''): Field[] {
  const types = new Map(known.map(({ name, type }) => [name, type]));
  const seen = new Set<string>();
  for (const { name, type } of next) {
    if (seen.has(name))
      throw new PlanframeError('COLUMN_ALREADY_EXISTS', `it has two columns named '${prefix + name}'`);
    seen.add(name);
    types.set(name, mergeTypes(types.get(name) ?? { kind: 'null' }, type, prefix + name));
  }
  return Array.from(types, ([name, type]) => ({ name, type }));
}
