import { PlanframeError } from '../../planner/errors.js';
import { decimalOf, listOf, mapOf, structOf, type DataType, type Field, type SimpleKind } from '../../planner/types.js';
import type { TypeMessage } from './messages.js';

/** Each type's field in Connect's DataType and Literal messages. Spark's type parser knows the same names. */
export const SPARK_KINDS: Readonly<Record<SimpleKind, string>> = {
  null: 'null',
  boolean: 'boolean',
  int8: 'byte',
  int16: 'short',
  int32: 'integer',
  int64: 'long',
  float32: 'float',
  float64: 'double',
  string: 'string',
  binary: 'binary',
  date: 'date',
  timestamp: 'timestamp',
  timestamp_ntz: 'timestampNtz',
};

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function schemaText(fields: readonly Field[]): string {
  return fields.map(({ name, type }) => `${quoteName(name)} ${typeText(type)}`).join(', ');
}

/** A type as Spark's parser reads it. */
export function typeText(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'list':
      return `array<${typeText(type.element)}>`;
    case 'map':
      return `map<${typeText(type.key)}, ${typeText(type.value)}>`;
    case 'struct':
      return `struct<${schemaText(type.fields)}>`;
    case 'null':
      return 'void';
    case 'timestamp_ntz':
      return type.kind;
    default:
      return SPARK_KINDS[type.kind];
  }
}

function typeFrom(message: TypeMessage, column: string): DataType {
  const { decimal, array, map, struct } = message;
  if (decimal) return decimalOf(decimal.precision ?? 10, decimal.scale ?? 0);
  if (array) return listOf(typeFrom(array.elementType, column));
  if (map) return mapOf(typeFrom(map.keyType, column), typeFrom(map.valueType, column));
  if (struct) return structOf(fieldsFrom(message, column));
  if (message.char || message.varChar) return { kind: 'string' };
  const kind = (Object.keys(SPARK_KINDS) as SimpleKind[]).find((own) => message[SPARK_KINDS[own]]);
  if (kind) return { kind };
  const problem = `Column '${column}' has a Spark type that planframe lacks, such as an interval, a time or a variant.`;
  throw new PlanframeError('UNSUPPORTED_FEATURE', problem);
}

export function fieldsFrom({ struct }: TypeMessage, column?: string): Field[] {
  return (struct?.fields ?? []).map(({ name = '', dataType }) => ({ name, type: typeFrom(dataType, column ?? name) }));
}
