import fc from 'fast-check';
import { expect } from 'vitest';
import { heap } from '../../src/operators/memory/allocator.js';
import { Arena } from '../../src/operators/memory/arena.js';
import { createBudget, usedBytes } from '../../src/operators/memory/pool.js';
import { flatten } from '../../src/operators/vectors/flatten.js';
import { densify, gather } from '../../src/operators/vectors/gather.js';
import { batchBytes } from '../../src/operators/vectors/size.js';
import { sliceVector } from '../../src/operators/vectors/slice.js';
import { readValues, vectorFromValues } from '../../src/operators/vectors/values.js';
import { denseBatch } from '../../src/operators/vectors/vector.js';
import { newAttribute, nextId } from '../../src/planner/expression.js';
import { parseType } from '../../src/planner/type-parser.js';
import { compareValues, toExact } from '../../src/planner/values.js';

export const SEEDED = { seed: 20261221, numRuns: Number(process.env.PROPERTY_RUNS ?? 300) };

/** Scribbles on what it gives and takes back, so that reading memory too early or too late shows. */
class ScribblingArena extends Arena {
  given = new Set();

  array(type, length) {
    const array = super.array(type, length).fill(0x5a5a5a5a);
    this.given.add(array);
    return array;
  }

  free(array) {
    this.given.delete(array);
    super.free(array);
  }

  reset() {
    for (const array of this.given) array.fill(0x5a5a5a5a);
    this.given.clear();
    super.reset();
  }
}

export function newArena(budget = createBudget(Infinity)) {
  return new ScribblingArena(nextId(), budget);
}

function copyBatch(batch, memory) {
  const columns = batch.columns.map((column) => flatten(column, memory));
  return denseBatch(batch.length, columns);
}

/** A task that says to spill at every `spillEvery`th question, or above `spillAbove` bytes. Its files are in memory. */
export function fakeContext({ batchRows = 1024, spillEvery = 0, spillAbove = Infinity } = {}) {
  const budget = createBudget(Infinity);
  const stats = { questions: 0, openFiles: 0, spilledBytes: 0, peakBytes: 0 };
  return {
    batchRows,
    timeZone: 'UTC',
    taskIndex: 0,
    stats,
    usedBytes: () => usedBytes(budget),
    arena: () => newArena(budget),
    checkCancelled() {},
    mustSpill: (bytes) => bytes > spillAbove || (spillEvery > 0 && ++stats.questions % spillEvery === 0),
    spillFile() {
      const batches = [];
      stats.openFiles++;
      return {
        write(batch) {
          expect(batch.selection).toBeNull();
          stats.spilledBytes += batchBytes(batch);
          batches.push(copyBatch(batch, heap));
        },
        *read() {
          const memory = newArena(budget);
          try {
            for (const batch of batches) {
              yield copyBatch(batch, memory);
              memory.reset();
            }
          } finally {
            memory.reset();
          }
        },
        remove: () => stats.openFiles--,
      };
    },
  };
}

/** The values as a plain vector, a slice of a longer one, or gathered from entries that repeat and go unused. */
export function vectorIn(layout, type, values, memory = heap) {
  if (layout === 'plain') return vectorFromValues(type, values, memory);
  if (layout === 'sliced') {
    return sliceVector(vectorFromValues(type, [null, ...values, null], memory), 1, values.length + 1, memory);
  }
  const distinct = [...new Set(values)];
  const entries = layout === 'few entries' ? distinct : [...values, ...distinct];
  const rows = Int32Array.from(values, (value, row) => (row % 2 ? entries.lastIndexOf(value) : entries.indexOf(value)));
  const found = rows.map((entry, row) => (entry >= 0 ? entry : entries.findIndex((x) => Object.is(x, values[row]))));
  return gather(vectorFromValues(type, entries, memory), found, memory);
}

export const layouts = fc.constantFrom('plain', 'sliced', 'few entries', 'many entries');

/** How a task is set up, and the shapes that its input batches take in turn. */
export const setups = fc.record({
  batchRows: fc.constantFrom(1, 2, 3, 16, 1024),
  spillEvery: fc.constantFrom(0, 0, 1, 3),
  shapes: fc.array(fc.record({ rows: fc.constantFrom(1, 2, 3, 7, 50), selected: fc.boolean(), layout: layouts }), {
    minLength: 1,
    maxLength: 3,
  }),
});

const PLAIN_SHAPES = [{ rows: 1024, selected: false, layout: 'plain' }];

/** Each batch is destroyed when the next is pulled. `pulled.rows` counts those given. */
export async function* batchesOf(columns, rows, shapes = PLAIN_SHAPES, pulled = { rows: 0 }) {
  const memory = newArena();
  try {
    for (let start = 0, turn = 0; start < rows.length; turn++) {
      const { rows: size, selected, layout } = shapes[turn % shapes.length];
      const part = rows.slice(start, (start += size));
      const stored = selected ? part.flatMap((row, index) => [rows[index], row]) : part;
      const vectors = columns.map(({ type }, index) => {
        const values = stored.map((row) => row[index]);
        return vectorIn(layout, type, values, memory);
      });
      if (turn === 1) yield { length: 0, columns: vectors, selection: new Int32Array(0) };
      pulled.rows += part.length;
      const selection = selected ? Int32Array.from(part, (_, index) => 2 * index + 1) : null;
      yield { length: part.length, columns: vectors, selection };
      memory.reset();
    }
  } finally {
    memory.reset();
  }
}

/** Runs an operator, checks that it gave back its memory and files, and gives its rows. */
export async function runOperator(operator, plan, rows, setup = {}, context = fakeContext(setup)) {
  const result = [];
  for await (const batch of operator(plan, batchesOf(plan.child.output, rows, setup.shapes), context)) {
    context.stats.peakBytes = Math.max(context.stats.peakBytes, context.usedBytes());
    const columns = densify(batch, heap).columns.map(readValues);
    for (let row = 0; row < batch.length; row++) result.push(columns.map((column) => column[row]));
  }
  expect({ bytes: context.usedBytes(), files: context.stats.openFiles }).toEqual({ bytes: 0, files: 0 });
  return result;
}

export function columnsOf(...types) {
  return types.map((type, index) => newAttribute(`c${index}`, typeof type === 'string' ? parseType(type) : type));
}

export function planOver(columns, fields) {
  return { id: nextId(), output: columns, child: { output: columns }, ...fields };
}

export const keyTypes = fc
  .constantFrom(
    ...['null', 'boolean', 'int8', 'int16', 'int32', 'int64', 'float32', 'float64', 'string', 'binary', 'date'],
    ...['timestamp', 'decimal(18,2)', 'decimal(38,4)', 'list<float64>', 'list<string>', 'struct<a:int64,b:string>'],
    ...['list<struct<a:int8,b:list<int32>>>', 'struct<a:struct<b:float32>,c:list<int8>>'],
  )
  .map(parseType);

export const directions = fc.record({ descending: fc.boolean(), nullsFirst: fc.boolean() });

/** Numbers up to `most`, many of them beside a power of two where words and doubles change their ways. */
function wholeNumbers(most) {
  const edges = fc
    .tuple(fc.constantFrom(0n, 31n, 32n, 53n, 63n, 64n, 96n), fc.constantFrom(1n, -1n), fc.bigInt(-2n, 2n))
    .map(([bits, sign, nudge]) => sign * 2n ** bits + nudge)
    .filter((value) => value <= most && value >= -most);
  return fc.oneof(fc.bigInt(-3n, 3n), edges, fc.bigInt(-most, most)).map(toExact);
}

function presentValues(type) {
  const awkwardFloats = fc.constantFrom(0, -0, NaN, Infinity, -Infinity, 1, -1);
  switch (type.kind) {
    case 'null':
      return fc.constant(null);
    case 'boolean':
      return fc.boolean();
    case 'int8':
    case 'int16':
    case 'int32':
    case 'int64':
      return wholeNumbers(2n ** BigInt(type.kind.slice(3)) / 2n - 1n);
    case 'date':
      return wholeNumbers(2n ** 31n - 1n);
    case 'timestamp':
      return wholeNumbers(2n ** 63n - 1n);
    case 'decimal':
      return wholeNumbers(10n ** BigInt(type.precision) - 1n);
    case 'float32':
      return fc.oneof(awkwardFloats, fc.float());
    case 'float64':
      return fc.oneof(
        awkwardFloats,
        fc.double(),
        fc.integer({ min: -4, max: 4 }).map((steps) => 1 + steps * Number.EPSILON),
      );
    case 'string':
      return fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é', '～', '😀', 'prefix__'), maxLength: 4 });
    case 'binary':
      return fc.array(fc.constantFrom(0, 1, 128, 255), { maxLength: 9 }).map((bytes) => Uint8Array.from(bytes));
    case 'list':
      return fc.array(valuesOf(type.element), { maxLength: 3 });
    default:
      return fc.tuple(...type.fields.map((field) => valuesOf(field.type)));
  }
}

export function valuesOf(type) {
  return fc.option(presentValues(type), { freq: 7 });
}

/** Rows with a column for each arbitrary, and their position last. A column draws on a pool, often a small one. */
export function rowsOf(arbitraries, maxLength = 80) {
  const pools = arbitraries.map((values) =>
    fc.constantFrom(2, 5, 60).chain((size) => fc.array(values, { minLength: 1, maxLength: size, size: 'max' })),
  );
  const picks = fc.array(fc.tuple(...arbitraries.map(() => fc.nat(1000))), { maxLength, size: 'max' });
  return fc
    .tuple(fc.tuple(...pools), picks)
    .map(([pool, rows]) => rows.map((row, id) => [...row.map((n, index) => pool[index][n % pool[index].length]), id]));
}

/** The model's order: by the columns from `first` on, one for each direction. */
export function rowOrder(keyDirections, first = 0) {
  return (left, right) => {
    for (const [index, { descending, nullsFirst }] of keyDirections.entries()) {
      const [a, b] = [left[first + index], right[first + index]];
      if ((a === null) !== (b === null)) return (a === null) === nullsFirst ? -1 : 1;
      const order = compareValues(a, b);
      if (order !== 0) return descending ? -order : order;
    }
    return 0;
  };
}

export const UP = { descending: false, nullsFirst: true };
export const DOWN = { descending: true, nullsFirst: false };

/** Seeded numbers from 0 up to 1. */
export function randomNumbers(count, seed = 1) {
  return fc.sample(fc.noBias(fc.nat(2 ** 31 - 1)), { seed, numRuns: count }).map((n) => n / 2 ** 31);
}
