import { expect, it } from 'vitest';
import { createProjection } from '../../src/operators/kernels/projection.js';
import { heap } from '../../src/operators/memory/allocator.js';
import { readValue, vectorFromValues } from '../../src/operators/vectors/values.js';
import { denseBatch } from '../../src/operators/vectors/vector.js';
import { childExprs } from '../../src/planner/expression.js';
import { fakeContext } from '../operators/support.js';
import { watchWasm } from '../support/wasm.js';
import { CASES } from './cases/index.js';
import { ZONE, answerOf, columnValues, sqlOf } from './terms.js';

const columnsOf = (expr) => (expr.kind === 'column' ? [expr] : childExprs(expr).flatMap(columnsOf));

function compiledValue(expr, batchRows) {
  const context = { ...fakeContext({ batchRows }), timeZone: ZONE };
  const input = [...new Set(columnsOf(expr))];
  const vectors = input.map(({ id, type }) => vectorFromValues(type, [columnValues.get(id)], heap));
  return readValue(createProjection([expr], input, context)(denseBatch(1, vectors), heap).columns[0], 0);
}

function differences(terms, batchRows) {
  const results = terms.map((term) => ({
    sql: sqlOf(term),
    compiled: answerOf(term, (expr) => compiledValue(expr, batchRows)),
    evaluated: answerOf(term),
  }));
  return results.filter(({ compiled, evaluated }) => JSON.stringify(compiled) !== JSON.stringify(evaluated));
}

it.each(Object.entries(CASES))('%s: compiled loops give the answers that were checked against Spark', (_, terms) => {
  expect(differences(terms, 1024)).toEqual([]);
});

it('so does WebAssembly, which runs where one row is a full batch', () => {
  const wasm = watchWasm();
  expect(differences(Object.values(CASES).flat(), 1)).toEqual([]);
  expect(wasm.rows).toBeGreaterThan(500);
});
