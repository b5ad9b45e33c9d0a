import { vectorBytes } from '../operators/vectors/size.js';
import type { Batch } from '../operators/vectors/vector.js';
import { nextId } from '../planner/expression.js';
import type { MemorySource } from '../planner/source.js';
import type { Field } from '../planner/types.js';

// Held weakly, so that the rows go when the last DataFrame over them does.
const tables = new WeakMap<MemorySource, readonly Batch[]>();

/** A source over dense batches in ordinary memory, which must not change afterwards. */
export function memorySource(schema: readonly Field[], batches: readonly Batch[]): MemorySource {
  const rows = batches.reduce((total, batch) => total + batch.length, 0);
  const bytes = batches.flatMap((batch) => batch.columns).reduce((total, column) => total + vectorBytes(column), 0);
  const source: MemorySource = { kind: 'memory', id: nextId(), schema, rows, bytes };
  tables.set(source, batches);
  return source;
}

/** A source that the planner made in place of an empty subplan has none. */
export function batchesOf(source: MemorySource): readonly Batch[] {
  return tables.get(source) ?? [];
}
