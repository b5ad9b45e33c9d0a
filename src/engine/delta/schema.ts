import { isDeepStrictEqual } from 'node:util';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import { decimalOf, listOf, mapOf, structOf, type DataType, type Field, type SimpleKind } from '../../planner/types.js';
import type { Metadata } from './actions.js';

export interface DeltaField {
  readonly name: string;
  readonly type: DeltaType;
  readonly nullable: boolean;
  readonly metadata?: Readonly<Record<string, unknown>>;
}

export type DeltaType =
  | string
  | { readonly type: 'struct'; readonly fields: readonly DeltaField[] }
  | { readonly type: 'array'; readonly elementType: DeltaType; readonly containsNull: boolean }
  | {
      readonly type: 'map';
      readonly keyType: DeltaType;
      readonly valueType: DeltaType;
      readonly valueContainsNull: boolean;
    };

/** A table's columns, in each of the forms that reading and writing need. */
export interface Layout {
  readonly metadata: Metadata;
  readonly fields: readonly DeltaField[];
  readonly schema: readonly Field[];
  /** Under the names that files, statistics and partition values use. It is `schema` itself without column mapping. */
  readonly stored: readonly Field[];
  /** Positions in `schema`. */
  readonly partitionBy: readonly number[];
}

export const COLUMN_ID = 'delta.columnMapping.id';
export const PHYSICAL_NAME = 'delta.columnMapping.physicalName';
export const MAX_COLUMN_ID = 'delta.columnMapping.maxColumnId';

export const TYPE_NAMES: Readonly<Record<SimpleKind, string>> = {
  null: 'void',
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
  timestamp_ntz: 'timestamp_ntz',
};

const KINDS = new Map(Object.entries(TYPE_NAMES).map(([kind, name]) => [name, kind as SimpleKind]));

export function mappingMode(metadata: Metadata): string {
  return metadata.configuration?.['delta.columnMapping.mode']?.toLowerCase() ?? 'none';
}

/** Compares what a commit can change. The same metadata is spelt one way in a commit and another in a checkpoint. */
export function sameMetadata(a: Metadata, b: Metadata): boolean {
  const essence = ({ id, schemaString, partitionColumns, configuration }: Metadata): unknown => [
    id,
    schemaString,
    partitionColumns,
    configuration ?? {},
  ];
  return a === b || isDeepStrictEqual(essence(a), essence(b));
}

/** Delta's column names ignore letter case. Gives -1 where there is none. */
export function indexOfName(fields: readonly { readonly name: string }[], name: string): number {
  const exact = fields.findIndex((field) => field.name === name);
  return exact >= 0 ? exact : fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
}

/** The fields at every depth. */
export function allFields(fields: readonly DeltaField[]): DeltaField[] {
  const within = (type: DeltaType): DeltaField[] => {
    if (typeof type === 'string') return [];
    if (type.type === 'struct') return allFields(type.fields);
    return type.type === 'array' ? within(type.elementType) : [...within(type.keyType), ...within(type.valueType)];
  };
  return fields.flatMap((field) => [field, ...within(field.type)]);
}

function toType(type: DeltaType, column: string, mode: string): DataType {
  if (typeof type === 'string') {
    const kind = KINDS.get(type);
    if (kind) return { kind };
    const decimal = /^decimal\(\s*(\d+)\s*,\s*(\d+)\s*\)$/.exec(type);
    const [precision, scale] = [Number(decimal?.[1]), Number(decimal?.[2])];
    if (precision <= 38 && scale <= precision) return decimalOf(precision, scale);
  } else if (type.type === 'struct') {
    return structOf(type.fields.map((field) => toField(field, mode)));
  } else if (type.type === 'array') {
    return listOf(toType(type.elementType, column, mode));
  } else if (type.type === 'map') {
    return mapOf(toType(type.keyType, column, mode), toType(type.valueType, column, mode));
  }
  throw new PlanframeError(
    'UNSUPPORTED_FEATURE',
    `column '${column}' has the type ${JSON.stringify(type)}, which planframe does not support`,
  );
}

/** `mode` is a column mapping mode: what, besides its type, identifies the field. */
function toField({ name, type, metadata }: DeltaField, mode: string): Field {
  if (typeof name !== 'string') throw new Error('a column has no name');
  if (mode === 'none') return { name, type: toType(type, name, mode) };
  const [physicalName, fieldId] = [metadata?.[PHYSICAL_NAME], metadata?.[COLUMN_ID]];
  if (typeof physicalName !== 'string' || typeof fieldId !== 'number') {
    throw new Error(`column '${name}' lacks its column mapping`);
  }
  return { name: physicalName, type: toType(type, name, mode), fieldId: mode === 'id' ? fieldId : undefined };
}

/** As `stored`, with the field ids that new files carry under either kind of column mapping. */
export function writtenSchema({ metadata, fields, stored }: Layout): readonly Field[] {
  return mappingMode(metadata) === 'name' ? fields.map((field) => toField(field, 'id')) : stored;
}

export function layoutOf(root: string, metadata: Metadata): Layout {
  try {
    if (typeof metadata.schemaString !== 'string') throw new Error('its metadata has no schema');
    const { fields } = JSON.parse(metadata.schemaString) as { fields: DeltaField[] };
    const mode = mappingMode(metadata);
    const schema = fields.map((field) => toField(field, 'none'));
    const stored = mode === 'none' ? schema : fields.map((field) => toField(field, mode));
    const partitionBy = metadata.partitionColumns.map((name) => {
      const position = indexOfName(fields, name);
      if (position < 0) throw new Error(`the partition column '${name}' is not in it`);
      return position;
    });
    return { metadata, fields, schema, stored, partitionBy };
  } catch (cause) {
    const code = cause instanceof PlanframeError ? cause.code : 'INVALID_TABLE';
    throw new PlanframeError(code, `Cannot use the schema of the Delta table at ${root}: ${messageOf(cause)}.`, {
      cause,
    });
  }
}
