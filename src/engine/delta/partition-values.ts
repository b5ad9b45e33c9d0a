import { PlanframeError } from '../../planner/errors.js';
import { TIMESTAMP_NTZ, formatType, type DataType } from '../../planner/types.js';
import { formatValue, parseValue } from '../../planner/value-text.js';
import type { Value } from '../../planner/values.js';
import type { AddFile, StringMap } from './actions.js';
import type { Layout } from './schema.js';

/** Values come from the log, never from folder names. The protocol reads an empty string as null. */
export function readPartitionValues(root: string, file: AddFile, layout: Layout): Value[] {
  return layout.partitionBy.map((position) => {
    const { name, type } = layout.stored[position];
    const text = file.partitionValues?.[name];
    if (typeof text !== 'string' || text === '') return null;
    const value = parseValue(text, type, 'UTC');
    if (value !== undefined) return value;
    throw new PlanframeError(
      'INVALID_TABLE',
      `The log of the Delta table at ${root} gives ${file.path} the value '${text}' for the partition column '${layout.schema[position].name}', which is not a ${formatType(type)}.`,
    );
  });
}

function partitionText(value: Value, type: DataType): string | null {
  if (value === null || value === '') return null;
  if (type.kind !== 'timestamp') return formatValue(value, type, 'UTC');
  // With its zone, or Spark would read it in its session's.
  const [seconds, fraction = ''] = formatValue(value, TIMESTAMP_NTZ, 'UTC').split('.');
  return `${seconds.replace(' ', 'T')}.${fraction.padEnd(6, '0')}Z`;
}

export function writePartitionValues(values: readonly Value[], { partitionBy, stored }: Layout): StringMap {
  return Object.fromEntries(
    partitionBy.map((position, index) => [stored[position].name, partitionText(values[index], stored[position].type)]),
  );
}
