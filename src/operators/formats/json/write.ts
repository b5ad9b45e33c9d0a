import { elementType, isFloat, isNested, isNumeric, type DataType, type Field } from '../../../planner/types.js';
import type { Value } from '../../../planner/values.js';
import { readValues } from '../../vectors/values.js';
import type { FileWriter } from '../format.js';
import { cellFormatter } from '../text/format-cell.js';
import { createLineWriter } from '../text/output.js';
import type { JsonWriteOptions } from './options.js';

type Encoder = (value: Value) => string;

/** Gives the encoder of an object whose members come from `valueAt`. */
function objectEncoder(fields: readonly Field[]): (valueAt: (position: number) => Value) => string {
  const keys = fields.map(({ name }, position) => `${position > 0 ? ',' : ''}${JSON.stringify(name)}:`);
  const encoders = fields.map(({ type }) => encoderOf(type));
  return (valueAt) => {
    let text = '{';
    for (let position = 0; position < keys.length; position++)
      text += keys[position] + encoders[position](valueAt(position));
    return `${text}}`;
  };
}

function nonNullEncoder(type: DataType): Encoder {
  if (type.kind === 'struct') {
    const encode = objectEncoder(type.fields);
    return (value) => encode((position) => (value as Value[])[position]);
  }
  if (type.kind === 'map' && !isNested(type.key)) {
    const formatKey = cellFormatter(type.key);
    const encodeValue = encoderOf(type.value);
    const encodeEntry = ([key, value]: Value[]): string => `${JSON.stringify(formatKey(key))}:${encodeValue(value)}`;
    return (entries) => `{${(entries as Value[][]).map(encodeEntry).join(',')}}`;
  }
  if (isNested(type)) {
    const encode = encoderOf(elementType(type));
    return (elements) => `[${(elements as Value[]).map(encode).join(',')}]`;
  }
  const format = cellFormatter(type);
  // JSON has no number for NaN or the infinities. Spark writes them as strings too.
  if (isFloat(type)) return (value) => (Number.isFinite(value) ? format(value) : `"${format(value)}"`);
  return isNumeric(type) || type.kind === 'boolean' ? format : (value) => JSON.stringify(format(value));
}

function encoderOf(type: DataType): Encoder {
  const encode = nonNullEncoder(type);
  return (value) => (value === null ? 'null' : encode(value));
}

export function createJsonWriter(
  path: string,
  schema: readonly Field[],
  options: JsonWriteOptions,
): Promise<FileWriter> {
  const encode = objectEncoder(schema);
  return createLineWriter(path, options, '', (batch) => {
    const columns = batch.columns.map((vector) => readValues(vector));
    return (row) => encode((position) => columns[position][row]);
  });
}
