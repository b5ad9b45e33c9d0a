import { TIMESTAMP_NTZ, type DataType } from '../../../planner/types.js';
import { formatValue } from '../../../planner/value-text.js';
import type { Value } from '../../../planner/values.js';
import { asBuffer } from '../../memory/allocator.js';

function isoText(value: Value): string {
  return formatValue(value, TIMESTAMP_NTZ, 'UTC').replace(' ', 'T');
}

/** How both writers spell a flat value that is not null. Timestamps are in UTC, so that no hour is ambiguous. */
export function cellFormatter(type: DataType): (value: Value) => string {
  switch (type.kind) {
    case 'binary':
      return (value) => asBuffer(value as Uint8Array).toString('base64');
    case 'timestamp':
      return (value) => `${isoText(value)}Z`;
    case 'timestamp_ntz':
      return isoText;
    case 'float32':
    case 'float64':
    case 'decimal':
    case 'date':
      return (value) => formatValue(value, type, 'UTC');
    default:
      return String;
  }
}
