export type SimpleKind =
  | 'null'
  | 'boolean'
  | 'int8'
  | 'int16'
  | 'int32'
  | 'int64'
  | 'float32'
  | 'float64'
  | 'string'
  | 'binary'
  | 'date'
  | 'timestamp'
  | 'timestamp_ntz';

/** Every type is nullable. `null` is the type of a bare null literal. */
export type DataType =
  | { readonly kind: SimpleKind }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'list'; readonly element: DataType }
  | { readonly kind: 'struct'; readonly fields: readonly Field[] }
  | { readonly kind: 'map'; readonly key: DataType; readonly value: DataType };

export interface Field {
  readonly name: string;
  readonly type: DataType;
  /** The Parquet field id, where a table matches columns by id. It plays no part in type equality. */
  readonly fieldId?: number;
}

export const NULL: DataType = { kind: 'null' };
export const BOOLEAN: DataType = { kind: 'boolean' };
export const INT8: DataType = { kind: 'int8' };
export const INT16: DataType = { kind: 'int16' };
export const INT32: DataType = { kind: 'int32' };
export const INT64: DataType = { kind: 'int64' };
export const FLOAT32: DataType = { kind: 'float32' };
export const FLOAT64: DataType = { kind: 'float64' };
export const STRING: DataType = { kind: 'string' };
export const BINARY: DataType = { kind: 'binary' };
export const DATE: DataType = { kind: 'date' };
export const TIMESTAMP: DataType = { kind: 'timestamp' };
export const TIMESTAMP_NTZ: DataType = { kind: 'timestamp_ntz' };

export function decimalOf(precision: number, scale: number): DataType {
  return { kind: 'decimal', precision, scale };
}

export function listOf(element: DataType): DataType {
  return { kind: 'list', element };
}

export function structOf(fields: readonly Field[]): DataType {
  return { kind: 'struct', fields };
}

export function mapOf(key: DataType, value: DataType): DataType {
  return { kind: 'map', key, value };
}

export function isInteger({ kind }: DataType): boolean {
  return kind === 'int8' || kind === 'int16' || kind === 'int32' || kind === 'int64';
}

export function isFloat({ kind }: DataType): boolean {
  return kind === 'float32' || kind === 'float64';
}

export function isNumeric(type: DataType): boolean {
  return isInteger(type) || isFloat(type) || type.kind === 'decimal';
}

/** Types whose values are `Exact`: they can pass 2^53. */
export function isWide({ kind }: DataType): boolean {
  return kind === 'int64' || kind === 'timestamp' || kind === 'timestamp_ntz' || kind === 'decimal';
}

export function isNested({ kind }: DataType): boolean {
  return kind === 'list' || kind === 'struct' || kind === 'map';
}

/** What a list holds. A map is held as a list of (key, value) structs. */
export function elementType(type: DataType): DataType {
  if (type.kind === 'list') return type.element;
  if (type.kind !== 'map') throw new TypeError(`${formatType(type)} has no elements`);
  return structOf([
    { name: 'key', type: type.key },
    { name: 'value', type: type.value },
  ]);
}

export function fieldsOf(type: DataType): readonly Field[] {
  if (type.kind !== 'struct') throw new TypeError(`${formatType(type)} has no fields`);
  return type.fields;
}

function quoteFieldName(name: string): string {
  return /^\w+$/.test(name) ? name : `\`${name.replaceAll('`', '``')}\``;
}

/** The type as users write it: `decimal(10,2)`, `list<float64>`, `struct<a:int32,b:string>`, `map<string,int64>`. */
export function formatType(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'list':
      return `list<${formatType(type.element)}>`;
    case 'map':
      return `map<${formatType(type.key)},${formatType(type.value)}>`;
    case 'struct':
      return `struct<${type.fields.map((field) => `${quoteFieldName(field.name)}:${formatType(field.type)}`).join(',')}>`;
    default:
      return type.kind;
  }
}

export function sameType(a: DataType, b: DataType): boolean {
  return a === b || (a.kind === b.kind && formatType(a) === formatType(b));
}

export function holdsMap(type: DataType): boolean {
  if (type.kind === 'struct') return type.fields.some((field) => holdsMap(field.type));
  return type.kind === 'list' ? holdsMap(type.element) : type.kind === 'map';
}
