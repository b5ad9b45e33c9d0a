import type { AggregateCall } from './expression.js';
import { BINARY, BOOLEAN, FLOAT64, INT64, decimalOf, isFloat, listOf, structOf, type DataType } from './types.js';

function record(fields: Record<string, DataType>): DataType {
  return structOf(Object.entries(fields).map(([name, type]) => ({ name, type })));
}

/** Floats are summed with their rounding error beside them. Exact sums have room to pass their type on the way. */
function sumState(type: DataType): DataType {
  return isFloat(type) ? record({ sum: FLOAT64, error: FLOAT64 }) : decimalOf(38, 0);
}

/** The type of the column in which a partial aggregate hands its state across an Exchange. */
export function stateType({ name, args, type }: AggregateCall): DataType {
  switch (name) {
    case 'count':
      return INT64;
    case 'sum':
      return sumState(args[0].type);
    case 'avg':
      return record({ sum: sumState(args[0].type), count: FLOAT64 });
    case 'first':
    case 'last':
      return record({ value: type, seen: BOOLEAN });
    case 'minBy':
    case 'maxBy':
      return record({ value: type, order: args[1].type });
    case 'stddev':
    case 'variance':
      return record({ count: FLOAT64, mean: FLOAT64, squares: FLOAT64 });
    case 'corr':
      return record({ count: FLOAT64, meanX: FLOAT64, meanY: FLOAT64, xx: FLOAT64, yy: FLOAT64, xy: FLOAT64 });
    case 'countDistinct':
    case 'median':
    case 'percentile':
      return listOf(args[0].type);
    case 'approxCountDistinct':
    case 'approxPercentile':
      return BINARY;
    default:
      return type;
  }
}
