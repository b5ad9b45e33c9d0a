import { isUtf8 } from 'node:buffer';
import type { ColumnStats } from '../../../../planner/source.js';
import { BINARY, isFloat, type DataType } from '../../../../planner/types.js';
import { compareValues, type Value } from '../../../../planner/values.js';
import { PlanframeError } from '../../../../planner/errors.js';
import { heap } from '../../../memory/allocator.js';
import { readValue } from '../../../vectors/values.js';
import { bytesVector } from '../../../vectors/vector.js';
import { widen } from '../../binary/widen.js';
import { toVector } from './convert.js';
import type { Footer, RowGroup } from './footer.js';
import type { Leaf } from './schema.js';
import type { StoredType } from './stored-type.js';
import { bytesAt, numberAt, type Struct } from './thrift.js';

/** Before Arrow 4, its C++ writer compared the bytes of decimals wrongly. */
const MISORDERS_DECIMALS = /^parquet-cpp(-arrow)? version [0-3]\./;

/** The stored bounds, if they follow the order of the column's own type. */
function trustedBounds(statistics: Struct | undefined, leaf: Leaf, footer: Footer): (Uint8Array | undefined)[] {
  const { physical, form, type } = leaf.stored;
  const isBytes = physical.endsWith('BYTE_ARRAY');
  if (physical === 'INT96' || (isBytes && type.kind === 'decimal' && MISORDERS_DECIMALS.test(footer.createdBy)))
    return [];
  // The older pair of fields compares everything as signed, bytes too. So may the newer, where no order is declared.
  const signed = !isBytes && form !== 'unsigned';
  const order = footer.orders.at(leaf.index);
  const ordered = order ? order[1] !== undefined || (order[2] !== undefined && isFloat(type)) : signed;
  const bounds = [bytesAt(statistics, 6), bytesAt(statistics, 5)];
  if (bounds[0] || bounds[1]) return ordered ? bounds : [];
  return signed ? [bytesAt(statistics, 2), bytesAt(statistics, 1)] : [];
}

function boundValue(bound: Uint8Array | undefined, stored: StoredType, type: DataType): Value | undefined {
  const sized = stored.physical !== 'BYTE_ARRAY';
  if (!bound || (sized && bound.length !== stored.size)) return undefined;
  // A bound that was cut inside a character would sort elsewhere once decoded.
  if (type.kind === 'string' && stored.form !== 'uuid' && !isUtf8(bound)) return undefined;
  const raw = sized ? bound.slice() : bytesVector(BINARY, null, Int32Array.of(0, bound.length), bound);
  try {
    return readValue(widen(toVector(stored, raw, 1, heap), type, heap), 0);
  } catch (error) {
    // A bound need not be a value of the column, so one that the type cannot hold is no fault.
    if (error instanceof PlanframeError) return undefined;
    throw error;
  }
}

/** What a row group's statistics prove about a column outside any struct or list, read as `type`. */
export function chunkStats(footer: Footer, group: RowGroup, leaf: Leaf, type: DataType): ColumnStats {
  const statistics = group.statistics[leaf.index];
  const count = (id: number): number | undefined => {
    const value = numberAt(statistics, id);
    return value !== undefined && value >= 0 && value <= group.rows ? value : undefined;
  };
  const counts = {
    nullCount: leaf.maxDefinition === 0 ? 0 : count(3),
    nanCount: isFloat(leaf.stored.type) ? count(9) : 0,
  };
  const [min, max] = trustedBounds(statistics, leaf, footer).map((bound) => boundValue(bound, leaf.stored, type));
  // A writer that let NaN into one bound compared with it, which spoils the other.
  if (Number.isNaN(min) || Number.isNaN(max)) return counts;
  if (min !== undefined && max !== undefined && compareValues(min, max) > 0) return counts;
  return { ...counts, min, max };
}
