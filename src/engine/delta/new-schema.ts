import { randomUUID } from 'node:crypto';
import { PlanframeError } from '../../planner/errors.js';
import { formatType, isNested, type DataType, type Field } from '../../planner/types.js';
import type { Metadata } from './actions.js';
import {
  COLUMN_ID,
  MAX_COLUMN_ID,
  PHYSICAL_NAME,
  TYPE_NAMES,
  allFields,
  indexOfName,
  layoutOf,
  mappingMode,
  type DeltaField,
  type DeltaType,
  type Layout,
} from './schema.js';

/** Gives the metadata of each new field: under column mapping, an id and a stored name that no column has had. */
type FieldMetadata = () => Record<string, unknown>;

function toDeltaType(type: DataType, path: string, metadata: FieldMetadata): DeltaType {
  switch (type.kind) {
    case 'null':
      throw new PlanframeError(
        'UNSUPPORTED_FEATURE',
        `Column '${path}' has only nulls and no type, which a Delta table cannot store. Cast it, or give a schema.`,
      );
    case 'decimal':
      return formatType(type);
    case 'list':
      return { type: 'array', elementType: toDeltaType(type.element, path, metadata), containsNull: true };
    case 'map':
      return {
        type: 'map',
        keyType: toDeltaType(type.key, path, metadata),
        valueType: toDeltaType(type.value, path, metadata),
        valueContainsNull: true,
      };
    case 'struct':
      return { type: 'struct', fields: mergeFields([], type.fields, `${path}.`, metadata) };
    default:
      return TYPE_NAMES[type.kind];
  }
}

function mergeType(old: DeltaType, type: DataType, path: string, metadata: FieldMetadata): DeltaType {
  if (typeof old === 'string') return old;
  if (old.type === 'struct' && type.kind === 'struct')
    return { ...old, fields: mergeFields(old.fields, type.fields, `${path}.`, metadata) };
  if (old.type === 'array' && type.kind === 'list')
    return { ...old, elementType: mergeType(old.elementType, type.element, path, metadata) };
  return old;
}

export function checkDistinctNames(fields: readonly Field[], prefix: string): void {
  const seen = new Set<string>();
  for (const { name } of fields) {
    if (seen.has(name.toLowerCase())) {
      throw new PlanframeError(
        'COLUMN_ALREADY_EXISTS',
        `Two columns are named '${prefix}${name}', and a Delta table does not tell names apart by letter case. Rename one.`,
      );
    }
    seen.add(name.toLowerCase());
  }
}

/** Adds the fields that `old` lacks, at any depth. No type changes. */
function mergeFields(
  old: readonly DeltaField[],
  fields: readonly Field[],
  prefix: string,
  metadata: FieldMetadata,
): DeltaField[] {
  checkDistinctNames(fields, prefix);
  const merged = [...old];
  for (const { name, type } of fields) {
    const position = indexOfName(old, name);
    if (position >= 0)
      merged[position] = { ...old[position], type: mergeType(old[position].type, type, prefix + name, metadata) };
    else merged.push({ name, type: toDeltaType(type, prefix + name, metadata), nullable: true, metadata: metadata() });
  }
  return merged;
}

function withFields(root: string, metadata: Metadata, old: readonly DeltaField[], schema: readonly Field[]): Layout {
  const isMapped = mappingMode(metadata) !== 'none';
  let lastId = allFields(old).reduce(
    (most, field) => Math.max(most, Number(field.metadata?.[COLUMN_ID] ?? 0)),
    Number(metadata.configuration?.[MAX_COLUMN_ID] ?? 0),
  );
  const fields = mergeFields(old, schema, '', () =>
    isMapped ? { [COLUMN_ID]: ++lastId, [PHYSICAL_NAME]: `col-${randomUUID()}` } : {},
  );
  const configuration = isMapped
    ? { ...metadata.configuration, [MAX_COLUMN_ID]: String(lastId) }
    : metadata.configuration;
  return layoutOf(root, { ...metadata, schemaString: JSON.stringify({ type: 'struct', fields }), configuration });
}

/** `layout` itself where `schema` adds nothing. */
export function mergedLayout(root: string, layout: Layout, schema: readonly Field[]): Layout {
  const merged = withFields(root, layout.metadata, layout.fields, schema);
  return JSON.stringify(merged.fields) === JSON.stringify(layout.fields) ? layout : merged;
}

/** The layout of a new table, or of one whose identity and properties `previous` holds. */
export function freshLayout(
  root: string,
  schema: readonly Field[],
  partitionBy: readonly number[],
  previous?: Metadata,
): Layout {
  for (const { name, type } of partitionBy.map((position) => schema[position])) {
    if (isNested(type) || type.kind === 'binary') {
      throw new PlanframeError(
        'INVALID_OPTION',
        `A Delta table cannot be partitioned by '${name}', which is a ${formatType(type)}.`,
      );
    }
  }
  if (new Set(partitionBy).size < partitionBy.length)
    throw new PlanframeError('INVALID_OPTION', 'partitionBy names a column twice.');
  if (partitionBy.length === schema.length) {
    throw new PlanframeError(
      'INVALID_OPTION',
      'A Delta table needs at least one column that is not a partition column.',
    );
  }
  const metadata: Metadata = {
    id: randomUUID(),
    format: { provider: 'parquet', options: {} },
    configuration: {},
    createdTime: Date.now(),
    ...previous,
    schemaString: '',
    partitionColumns: partitionBy.map((position) => schema[position].name),
  };
  return withFields(root, metadata, [], schema);
}
