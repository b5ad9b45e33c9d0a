import { ConvertedTypes, FieldRepetitionTypes, ParquetTypes } from 'hyparquet/src/constants.js';
import { PlanframeError } from '../../../../planner/errors.js';
import type { DataType, Field, SimpleKind } from '../../../../planner/types.js';
import { COLUMNS, NESTING } from '../../binary/limits.js';
import type { PhysicalType } from '../read/stored-type.js';

/** A Thrift struct as hyparquet-writer takes it: a number is an i32 and a bigint an i64. */
export type ThriftFields = Record<`field_${number}`, unknown>;

export interface WrittenLeaf {
  readonly path: readonly string[];
  readonly type: DataType;
  readonly physical: PhysicalType;
  readonly maxDefinition: number;
  readonly maxRepetition: number;
}

export interface Layout {
  /** The footer's SchemaElements. */
  readonly elements: readonly ThriftFields[];
  /** For each column, its leaves, depth first. */
  readonly columns: readonly (readonly WrittenLeaf[])[];
}

interface Annotated {
  readonly physical?: PhysicalType;
  readonly converted?: (typeof ConvertedTypes)[number];
  readonly logical?: ThriftFields;
}

export const WIDE_DECIMAL_BYTES = 16;

function timestampMicros(utc: boolean): ThriftFields {
  return { field_8: { field_1: utc, field_2: { field_2: {} } } };
}

const SIMPLE: Record<SimpleKind, Annotated> = {
  null: { physical: 'INT32', logical: { field_11: {} } },
  boolean: { physical: 'BOOLEAN' },
  int8: { physical: 'INT32', converted: 'INT_8' },
  int16: { physical: 'INT32', converted: 'INT_16' },
  int32: { physical: 'INT32' },
  int64: { physical: 'INT64' },
  float32: { physical: 'FLOAT' },
  float64: { physical: 'DOUBLE' },
  string: { physical: 'BYTE_ARRAY', converted: 'UTF8', logical: { field_1: {} } },
  binary: { physical: 'BYTE_ARRAY' },
  date: { physical: 'INT32', converted: 'DATE', logical: { field_6: {} } },
  timestamp: { physical: 'INT64', converted: 'TIMESTAMP_MICROS', logical: timestampMicros(true) },
  timestamp_ntz: { physical: 'INT64', logical: timestampMicros(false) },
};

function annotate(type: DataType): Annotated {
  switch (type.kind) {
    case 'decimal': {
      const physical = type.precision <= 9 ? 'INT32' : type.precision <= 18 ? 'INT64' : 'FIXED_LEN_BYTE_ARRAY';
      return { physical, converted: 'DECIMAL', logical: { field_5: { field_1: type.scale, field_2: type.precision } } };
    }
    case 'list':
      return { converted: 'LIST', logical: { field_3: {} } };
    case 'map':
      return { converted: 'MAP', logical: { field_2: {} } };
    case 'struct':
      return {};
    default:
      return SIMPLE[type.kind];
  }
}

type Repetition = (typeof FieldRepetitionTypes)[number];

/** A list or map is a group round one repeated group. Only a map's key is required. */
function childrenOf(type: DataType): [Field, Repetition][] {
  const repeated = (name: string, fields: Field[]): [Field, Repetition][] => [
    [{ name, type: { kind: 'struct', fields } }, 'REPEATED'],
  ];
  if (type.kind === 'list') return repeated('list', [{ name: 'element', type: type.element }]);
  if (type.kind === 'map') {
    return repeated('key_value', [
      { name: 'key', type: type.key },
      { name: 'value', type: type.value },
    ]);
  }
  return type.kind === 'struct' ? type.fields.map((field) => [field, 'OPTIONAL']) : [];
}

/** The Parquet schema for these columns. It refuses what the format, or our own reader, cannot take. */
export function layOut(schema: readonly Field[]): Layout {
  if (schema.length === 0) throw new PlanframeError('UNSUPPORTED_FEATURE', 'A Parquet file needs at least one column.');
  const elements: ThriftFields[] = [{ field_4: 'schema', field_5: schema.length }];

  function add(
    field: Field,
    occurs: Repetition,
    parents: readonly string[],
    definition: number,
    repetition: number,
  ): WrittenLeaf[] {
    const { name, type, fieldId } = field;
    const path = [...parents, name];
    const limit = path.length > NESTING.most ? NESTING : elements.length > COLUMNS.most ? COLUMNS : undefined;
    if (limit) {
      throw new PlanframeError(
        'LIMIT_EXCEEDED',
        `Column '${path[0]}' is past the Parquet limit of ${limit.most} ${limit.of}.`,
      );
    }
    const { physical, converted, logical } = annotate(type);
    const children = childrenOf(type);
    if (!physical && children.length === 0) {
      throw new PlanframeError(
        'UNSUPPORTED_FEATURE',
        `Parquet cannot hold '${path.join('.')}', a struct with no fields.`,
      );
    }
    const decimal = type.kind === 'decimal' ? type : undefined;
    elements.push({
      field_1: physical && ParquetTypes.indexOf(physical),
      field_2: physical === 'FIXED_LEN_BYTE_ARRAY' ? WIDE_DECIMAL_BYTES : undefined,
      field_3: FieldRepetitionTypes.indexOf(occurs),
      field_4: name,
      field_5: physical ? undefined : children.length,
      field_6: converted && ConvertedTypes.indexOf(converted),
      field_7: decimal?.scale,
      field_8: decimal?.precision,
      field_9: fieldId,
      field_10: logical,
    });
    const maxDefinition = definition + Number(occurs !== 'REQUIRED');
    const maxRepetition = repetition + Number(occurs === 'REPEATED');
    if (physical) return [{ path, type, physical, maxDefinition, maxRepetition }];
    if (occurs === 'REPEATED' && name === 'key_value') children[0][1] = 'REQUIRED';
    return children.flatMap(([child, how]) => add(child, how, path, maxDefinition, maxRepetition));
  }

  return { elements, columns: schema.map((field) => add(field, 'OPTIONAL', [], 0, 0)) };
}
