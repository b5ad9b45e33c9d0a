import { PlanframeError } from '../../../planner/errors.js';
import * as types from '../../../planner/types.js';
import { TypeId, expect, type ArrowField, type ArrowType } from './data.js';

const INTEGERS = [types.INT8, types.INT16, types.INT32, types.INT64, types.decimalOf(20, 0)];

function unsupported(what: string, column: string): never {
  const message = `Column '${column}' has the Arrow type ${what}, which planframe has no type for.`;
  throw new PlanframeError('UNSUPPORTED_FEATURE', message);
}

function childTypes(type: ArrowType, count: number, column: string): types.DataType[] {
  expect(type.children?.length === count, `the type of column '${column}' has the wrong number of parts`);
  return type.children.map((child) => typeFromArrow(child.type, column));
}

/** The type that holds an Arrow type's values. Unsigned integers and half floats are widened. */
export function typeFromArrow(type: ArrowType, column: string): types.DataType {
  switch (type.typeId) {
    case TypeId.Null:
      return types.NULL;
    case TypeId.Bool:
      return types.BOOLEAN;
    case TypeId.Int: {
      const size = [8, 16, 32, 64].indexOf(type.bitWidth ?? 0);
      return size < 0 ? unsupported(`Int${type.bitWidth}`, column) : INTEGERS[type.isSigned ? size : size + 1];
    }
    case TypeId.Float:
      return type.precision === 2 ? types.FLOAT64 : types.FLOAT32;
    case TypeId.Decimal: {
      const { precision = 0, scale = 0, bitWidth = 128 } = type;
      const fits = precision >= 1 && precision <= 38 && scale >= 0 && scale <= precision;
      if (fits && [32, 64, 128, 256].includes(bitWidth)) return types.decimalOf(precision, scale);
      return unsupported(`Decimal${bitWidth}(${precision}, ${scale})`, column);
    }
    case TypeId.Utf8:
    case TypeId.LargeUtf8:
    case TypeId.Utf8View:
      return types.STRING;
    case TypeId.Binary:
    case TypeId.LargeBinary:
    case TypeId.BinaryView:
    case TypeId.FixedSizeBinary:
      return types.BINARY;
    case TypeId.Date:
      return types.DATE;
    case TypeId.Timestamp:
      return type.timezone ? types.TIMESTAMP : types.TIMESTAMP_NTZ;
    case TypeId.Time:
    case TypeId.Duration:
      return types.INT64;
    case TypeId.List:
    case TypeId.LargeList:
    case TypeId.FixedSizeList:
      return types.listOf(childTypes(type, 1, column)[0]);
    case TypeId.Map: {
      const [entry] = childTypes(type, 1, column);
      expect(entry.kind === 'struct' && entry.fields.length === 2, `the map '${column}' lacks keys or values`);
      return types.mapOf(entry.fields[0].type, entry.fields[1].type);
    }
    case TypeId.Struct:
      return types.structOf(
        (type.children ?? []).map((child) => ({ name: child.name, type: typeFromArrow(child.type, column) })),
      );
    case TypeId.Dictionary:
      return typeFromArrow(type.dictionary!, column);
    default: {
      const known = Object.entries(TypeId).find(([, id]) => id === type.typeId);
      return unsupported(known?.[0] ?? `number ${type.typeId}`, column);
    }
  }
}

export function fieldsFromArrow(fields: readonly ArrowField[]): types.Field[] {
  return fields.map(({ name, type }) => ({ name, type: typeFromArrow(type, name) }));
}
