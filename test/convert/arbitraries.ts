import fc from 'fast-check';
import { heap } from '../../src/operators/memory/allocator.js';
import { gather } from '../../src/operators/vectors/gather.js';
import { sliceVector } from '../../src/operators/vectors/slice.js';
import { readValues, vectorFromValues } from '../../src/operators/vectors/values.js';
import { denseBatch } from '../../src/operators/vectors/vector.js';
import { parseType } from '../../src/planner/type-parser.js';
import { listOf, mapOf, structOf } from '../../src/planner/types.js';
import { toExact } from '../../src/planner/values.js';

const between = (least, most) => fc.bigInt(least, most).map(toExact);
const signed = (bits) => between(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n);
const names = fc.uniqueArray(fc.constantFrom('a', 'b c', '__proto__', 'constructor', '1', '😀'), {
  minLength: 1,
  maxLength: 3,
});
const scalars = 'boolean int8 int16 int32 int64 float32 float64 string binary date timestamp timestamp_ntz';

function fields(depth) {
  return names.chain((chosen) => fc.tuple(...chosen.map((name) => types(depth).map((type) => ({ name, type })))));
}

function types(depth) {
  const scalar = fc.constantFrom(...[...scalars.split(' '), 'decimal(38,6)', 'decimal(4,0)'].map(parseType), {
    kind: 'null',
  });
  if (depth === 0) return scalar;
  const key = fc.constantFrom(parseType('string'), parseType('int64'));
  const map = fc.tuple(key, types(depth - 1)).map(([keyType, valueType]) => mapOf(keyType, valueType));
  return fc.oneof(scalar, scalar, types(depth - 1).map(listOf), fields(depth - 1).map(structOf), map);
}

function present(type) {
  switch (type.kind) {
    case 'null':
      return fc.constant(null);
    case 'boolean':
      return fc.boolean();
    case 'float32':
      return fc.float();
    case 'float64':
      return fc.double();
    case 'string':
      return fc.string({ unit: 'grapheme', maxLength: 5 });
    case 'binary':
      return fc.uint8Array({ maxLength: 5 });
    case 'date':
      return between(-700_000n, 2_900_000n);
    case 'timestamp':
    case 'timestamp_ntz':
      return fc.bigInt(-6n * 10n ** 13n, 25n * 10n ** 13n).map((millis) => toExact(millis * 1000n));
    case 'decimal':
      return between(1n - 10n ** BigInt(type.precision), 10n ** BigInt(type.precision) - 1n);
    case 'list':
      return fc.array(values(type.element), { maxLength: 3 });
    case 'struct':
      return fc.tuple(...type.fields.map((field) => values(field.type)));
    case 'map': {
      const key = type.key.kind === 'string' ? fc.constantFrom('k', '__proto__', '') : present(type.key);
      return fc.uniqueArray(fc.tuple(key, values(type.value)), { maxLength: 3, selector: (pair) => pair[0] });
    }
    default:
      return signed(BigInt(type.kind.slice('int'.length)));
  }
}

const values = (type) => fc.option(present(type), { freq: 4 });

function inLayout(type, column, layout) {
  if (layout === 'plain') return vectorFromValues(type, column, heap);
  if (layout === 'sliced') {
    const longer = vectorFromValues(type, [...column, ...column, ...column], heap);
    return sliceVector(longer, column.length, 2 * column.length, heap);
  }
  const backwards = Int32Array.from(column, (_, row) => column.length - 1 - row);
  return gather(vectorFromValues(type, column.toReversed(), heap), backwards, heap);
}

/** A schema, rows of engine values, and the same rows as batches that mix the layouts. */
export const tables = fields(2).chain((schema) => {
  const rows = fc.array(fc.tuple(...schema.map((field) => values(field.type))), { maxLength: 12 });
  return fc.array(fc.tuple(rows, fc.constantFrom('plain', 'sliced', 'gathered')), { maxLength: 3 }).map((parts) => ({
    schema,
    rows: parts.flatMap(([part]) => part),
    batches: parts.map(([part, layout]) => {
      const columns = schema.map(({ type }, index) =>
        inLayout(
          type,
          part.map((row) => row[index]),
          layout,
        ),
      );
      return denseBatch(part.length, columns);
    }),
  }));
});

export function valueRows(batches) {
  return batches.flatMap((batch) => {
    const columns = batch.columns.map(readValues);
    return Array.from(batch.selection ?? Array(batch.length).keys(), (row) => columns.map((column) => column[row]));
  });
}
