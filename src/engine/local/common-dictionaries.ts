import { Interner } from '../../operators/hashing/interner.js';
import { heap } from '../../operators/memory/allocator.js';
import { gather4 } from '../../operators/vectors/copy-loops.js';
import {
  denseBatch,
  dictionaryVector,
  type Batch,
  type BytesVector,
  type Vector,
} from '../../operators/vectors/vector.js';

function unify(vectors: readonly Vector[]): readonly Vector[] {
  const rowsIn = (layout: Vector['layout']): number =>
    vectors.reduce((rows, vector) => rows + (vector.layout === layout ? vector.length : 0), 0);
  if (rowsIn('dictionary') <= rowsIn('bytes')) return vectors;
  const interner = new Interner(heap, -1, false);
  const idsOf = (strings: BytesVector): Int32Array => {
    const ids = new Int32Array(strings.length);
    interner.identify(strings, null, true, ids);
    return ids;
  };
  // Null where a task's codes need no change.
  const newCodes = new Map<Vector, Int32Array | null>();
  const codes = vectors.map((vector) => {
    if (vector.layout !== 'dictionary') return idsOf(vector as BytesVector);
    if (!newCodes.has(vector.entries)) {
      const ids = idsOf(vector.entries as BytesVector);
      newCodes.set(vector.entries, ids.every((id, code) => id === code) ? null : ids);
    }
    const ids = newCodes.get(vector.entries);
    if (ids) gather4(ids, vector.codes, vector.codes, 0);
    return vector.codes;
  });
  const entries = interner.entries(vectors[0].type);
  return vectors.map((vector, index) => dictionaryVector(vector.validity, codes[index], entries));
}

/** Gives each column that tasks mostly left as codes one dictionary for all its batches, changing the codes in place. */
export function withCommonDictionaries(batches: readonly Batch[]): Batch[] {
  const columns = (batches[0]?.columns ?? []).map((_, index) => unify(batches.map((batch) => batch.columns[index])));
  return batches.map(({ length }, index) =>
    denseBatch(
      length,
      columns.map((column) => column[index]),
    ),
  );
}
