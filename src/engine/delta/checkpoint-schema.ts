import {
  BOOLEAN,
  INT32,
  INT64,
  STRING,
  listOf,
  mapOf,
  structOf,
  type DataType,
  type Field,
} from '../../planner/types.js';
import { toExact, type Value } from '../../planner/values.js';

function fields(types: Record<string, DataType>): Field[] {
  return Object.entries(types).map(([name, type]) => ({ name, type }));
}

function struct(types: Record<string, DataType>): DataType {
  return structOf(fields(types));
}

const STRING_MAP = mapOf(STRING, STRING);
const STRINGS = listOf(STRING);
const FILE = {
  path: STRING,
  partitionValues: STRING_MAP,
  size: INT64,
  dataChange: BOOLEAN,
  deletionVector: struct({
    storageType: STRING,
    pathOrInlineDv: STRING,
    offset: INT32,
    sizeInBytes: INT32,
    cardinality: INT64,
  }),
};

export const V1_COLUMNS = fields({
  protocol: struct({
    minReaderVersion: INT32,
    minWriterVersion: INT32,
    readerFeatures: STRINGS,
    writerFeatures: STRINGS,
  }),
  metaData: struct({
    id: STRING,
    name: STRING,
    description: STRING,
    format: struct({ provider: STRING, options: STRING_MAP }),
    schemaString: STRING,
    partitionColumns: STRINGS,
    configuration: STRING_MAP,
    createdTime: INT64,
  }),
  txn: struct({ appId: STRING, version: INT64, lastUpdated: INT64 }),
  domainMetadata: struct({ domain: STRING, configuration: STRING, removed: BOOLEAN }),
  add: struct({ ...FILE, modificationTime: INT64, stats: STRING, tags: STRING_MAP }),
  remove: struct({ ...FILE, deletionTimestamp: INT64, extendedFileMetadata: BOOLEAN }),
});

export const V2_COLUMNS = [
  ...V1_COLUMNS,
  ...fields({
    checkpointMetadata: struct({ version: INT64 }),
    sidecar: struct({ path: STRING, sizeInBytes: INT64, modificationTime: INT64 }),
  }),
];

/** A checkpoint's value as the same action has it in JSON. */
export function toJson(value: Value, type: DataType): unknown {
  if (value === null || typeof value !== 'object') return typeof value === 'bigint' ? Number(value) : value;
  const parts = value as readonly Value[];
  if (type.kind === 'map') return Object.fromEntries(parts as readonly [string, string][]);
  if (type.kind !== 'struct') return parts;
  const object: Record<string, unknown> = {};
  type.fields.forEach((field, index) => {
    if (parts[index] !== null) object[field.name] = toJson(parts[index], field.type);
  });
  return object;
}

export function fromJson(json: unknown, type: DataType): Value {
  if (json === undefined || json === null) return null;
  const object = json as Record<string, Value>;
  if (type.kind === 'map')
    return Object.entries(object).map(([key, value]) => [key, value === null ? null : String(value)]);
  if (type.kind === 'struct') return type.fields.map((field) => fromJson(object[field.name], field.type));
  return type.kind === 'int64' ? toExact(BigInt(json as number)) : (json as Value);
}
