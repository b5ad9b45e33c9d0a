import { PlanframeError } from '../../../planner/errors.js';
import { elementType, fieldsOf, formatType, sameType, type DataType } from '../../../planner/types.js';
import type { Allocator } from '../../memory/allocator.js';
import { flatten } from '../../vectors/flatten.js';
import { constantVector } from '../../vectors/values.js';
import { bytesVector, fixedVector, listVector, structVector, type Vector } from '../../vectors/vector.js';
import { canWiden, widen } from '../binary/widen.js';

/** A file's column in the wider type that the other files, or a given schema, call for. What it lacks is null. */
export function conform(vector: Vector | undefined, type: DataType, length: number, memory: Allocator): Vector {
  if (!vector || vector.type.kind === 'null') return constantVector(type, null, length, memory);
  if (sameType(vector.type, type)) return vector;
  const { validity } = vector;
  if (vector.layout === 'dictionary') return conform(flatten(vector, memory), type, length, memory);
  if (vector.layout === 'list' && vector.type.kind === type.kind) {
    const child = conform(vector.child, elementType(type), vector.child.length, memory);
    return listVector(type, validity, vector.offsets, child);
  }
  if (vector.layout === 'struct' && type.kind === 'struct') {
    const stored = new Map(fieldsOf(vector.type).map(({ name }, index) => [name, vector.children[index]]));
    const children = type.fields.map((field) => conform(stored.get(field.name), field.type, length, memory));
    return structVector(type, length, validity, children);
  }
  if ((vector.layout === 'fixed' || vector.layout === 'bytes') && canWiden(vector.type, type)) {
    const wide = widen(vector, type, memory);
    return wide.layout === 'fixed'
      ? fixedVector(type, length, validity, wide.values)
      : bytesVector(type, validity, wide.offsets, wide.bytes);
  }
  const message = `it holds ${formatType(vector.type)}, which cannot be read as ${formatType(type)}. Read it as it is, then cast it`;
  throw new PlanframeError('SCHEMA_MISMATCH', message);
}
