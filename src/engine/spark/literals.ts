import { formatDecimal, parseDecimal } from '../../planner/decimal.js';
import { literal, type Literal } from '../../planner/expression.js';
import type { SparkBuilder } from '../../planner/functions/definition.js';
import { STRING, elementType, fieldsOf, isWide, type DataType, type SimpleKind } from '../../planner/types.js';
import { toExact, type Exact, type Value } from '../../planner/values.js';
import type { Expression, LiteralMessage } from './messages.js';
import { SPARK_KINDS } from './types.js';

/** A list, map or struct as the call that builds it. */
export function nestedLiteral<T>({ value, type }: Literal, to: SparkBuilder<T>): T {
  const items = value as readonly Value[];
  const part = (item: Value, of: DataType): T => to.translate(literal(item, of));
  if (type.kind === 'struct') {
    return to.call(
      'named_struct',
      type.fields.flatMap((it, at) => [part(it.name, STRING), part(items[at], it.type)]),
    );
  }
  if (type.kind === 'map') {
    const entries = items as readonly (readonly Value[])[];
    return to.cast(
      to.call(
        'map',
        entries.flatMap(([key, item]) => [part(key, type.key), part(item, type.value)]),
      ),
      type,
    );
  }
  return to.cast(
    to.call(
      'array',
      items.map((item) => part(item, elementType(type))),
    ),
    type,
  );
}

/** A value that is not nested. */
export function flatLiteral({ value, type }: Literal, to: SparkBuilder<Expression>): Expression {
  if (type.kind === 'null') return { literal: { null: { null: {} } } };
  if (value === null) return to.cast({ literal: { null: { null: {} } } }, type);
  // Spark would work out the precision of a decimal literal from its digits.
  if (type.kind === 'decimal') return to.cast({ literal: { string: formatDecimal(value as Exact, type.scale) } }, type);
  // Half a surrogate pair is not UTF-8, and the server would refuse the whole plan.
  const sent = type.kind === 'string' ? Buffer.from(value as string).toString() : isWide(type) ? String(value) : value;
  return { literal: { [SPARK_KINDS[type.kind as SimpleKind]]: sent } };
}

export function valueOf(message: LiteralMessage, type: DataType): Value {
  if (message.null) return null;
  switch (type.kind) {
    case 'decimal':
      return parseDecimal(message.decimal!.value, type.precision, type.scale) ?? null;
    case 'list':
      return message.array!.elements.map((element) => valueOf(element, type.element));
    case 'struct':
      return message.struct!.elements.map((element, at) => valueOf(element, fieldsOf(type)[at].type));
    case 'map':
      return message.map!.keys.map((key, at) => [valueOf(key, type.key), valueOf(message.map!.values[at], type.value)]);
    case 'binary':
      return new Uint8Array(message.binary as Uint8Array);
    default: {
      const value = message[SPARK_KINDS[type.kind]] as Value;
      return isWide(type) ? toExact(BigInt(value as string)) : value;
    }
  }
}
