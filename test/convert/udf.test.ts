import { expect, test } from 'vitest';
import { batchesFromRows } from '../../src/engine/convert/rows.js';
import { applyUdf } from '../../src/operators/udf.js';
import { readValues } from '../../src/operators/vectors/values.js';
import { newAttribute } from '../../src/planner/expression.js';
import { parseType } from '../../src/planner/type-parser.js';
import { failure } from '../support/errors.js';

const rows = [
  { x: 0.5, n: 1, gap: null, big: 2n ** 60n, at: new Date(7) },
  { x: 1.5, n: 3, gap: 2, big: 4n, at: null },
];
const { schema, batches } = batchesFromRows(rows, undefined, 'UTC');
const [{ columns }] = batches;

async function run(fn, type, vectorized = false) {
  const args = schema.map((field) => newAttribute(field.name, field.type));
  const call = {
    kind: 'udf',
    name: 'mine',
    target: { kind: 'closure', id: 1 },
    vectorized,
    args,
    type: parseType(type),
  };
  return readValues(await applyUdf(fn, call, columns, rows.length, 'UTC'));
}

test('a scalar UDF gets JavaScript values, and may be async', async () => {
  const seen = [];
  expect(await run((...args) => void seen.push(args), 'string')).toEqual([null, null]);
  expect(seen).toEqual([
    [0.5, 1, null, 2n ** 60n, new Date(7)],
    [1.5, 3, 2, 4, null],
  ]);
  expect(await run(async (x, n) => [x + n], 'list<float64>')).toEqual([[1.5], [4.5]]);
});

test('a vectorized UDF gets copies: Float64Arrays where the numbers allow', async () => {
  let seen;
  const halve = (...args) => {
    seen = structuredClone(args);
    args[0].fill(9);
    return args[1].map((n) => n / 2);
  };
  expect(await run(halve, 'float64', true)).toEqual([0.5, 1.5]);
  expect(seen).toEqual([
    Float64Array.of(0.5, 1.5),
    Float64Array.of(1, 3),
    [null, 2],
    [2n ** 60n, 4],
    [new Date(7), null],
  ]);
  expect(readValues(columns[0])).toEqual([0.5, 1.5]);
});

test("a throw keeps its own message and error, under the UDF's name", async () => {
  const cause = new RangeError('no rate for 3');
  const fail = (x, n) => {
    if (n === 3) throw cause;
    return Promise.reject(new Error('later'));
  };
  await expect(run(fail, 'int64')).rejects.toMatchObject({
    code: 'UDF_FAILED',
    message: "The UDF 'mine' failed: no rate for 3",
    cause,
  });
});

test('results are checked', async () => {
  await expect(run((x) => x, 'int32')).rejects.toThrow(failure('UDF_FAILED', /'mine'.*expected int32.*0\.5/));
  await expect(run(() => [1], 'int32', true)).rejects.toThrow(failure('UDF_FAILED', /2 rows, but returned 1 values/));
  await expect(run(() => 'ab', 'string', true)).rejects.toThrow(failure('UDF_FAILED', /returned the text "ab"/));
});
