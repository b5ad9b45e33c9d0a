import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchesFromRows, rowsFromBatch } from '../../src/engine/convert/rows.js';
import { toJs } from '../../src/planner/js-values.js';
import { parseType } from '../../src/planner/type-parser.js';
import { formatType } from '../../src/planner/types.js';
import { failure } from '../support/errors.js';
import { tables, valueRows } from './arbitraries.js';

const schemaOf = (types) => types && Object.entries(types).map(([name, type]) => ({ name, type: parseType(type) }));
const load = (rows, types?) => batchesFromRows(rows, schemaOf(types), 'UTC');
const collect = ({ schema, batches }, options?) => batches.flatMap((batch) => rowsFromBatch(schema, batch, options));
const inferred = (...values) => formatType(load(values.map((v) => ({ v }))).schema[0].type);

test('fromRows takes back what collect gives, for any type and layout', () => {
  const property = fc.property(tables, (table) => {
    const again = batchesFromRows(collect(table, { bigint: true }), table.schema, 'Asia/Tokyo');
    expect(valueRows(again.batches)).toEqual(table.rows);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('collect gives plain values', () => {
  const types = {
    n: 'int64',
    d: 'date',
    t: 'timestamp',
    m: 'decimal(5,2)',
    s: 'map<string,int8>',
    k: 'map<int8,date>',
  };
  const row = {
    n: 5n,
    d: '2024-02-29',
    t: '2024-01-01 00:00:01',
    m: 1.5,
    s: new Map([['a', 1]]),
    k: [[1, new Date(0)]],
  };
  expect(JSON.stringify(collect(load([row], types)))).toBe(
    '[{"n":5,"d":"2024-02-29","t":"2024-01-01T00:00:01.000Z","m":"1.50","s":{"a":1},"k":[{"key":1,"value":"1970-01-01"}]}]',
  );
});

test('values that JavaScript cannot hold are errors that name the column', () => {
  const table = load([{ id: [2n ** 53n + 1n] }]);
  expect(() => collect(table)).toThrow(failure('NUMERIC_VALUE_OUT_OF_RANGE', /'id'.*9007199254740993.*bigint: true/));
  expect(collect(table, { bigint: true })).toEqual([{ id: [2n ** 53n + 1n] }]);
  const toDate = toJs(parseType('timestamp'), 'at');
  expect(() => toDate(9089380393200000000n)).toThrow(failure('DATETIME_OVERFLOW', /'at'.*Date/));
  expect([toDate(-1), toDate(-(10n ** 16n) - 1n)]).toEqual([new Date(-1), new Date(-1e13 - 1)]);
});

test('types are inferred over all rows', () => {
  expect(inferred(1, null, 2n)).toBe('int64');
  expect(inferred(...Array(1000).fill(1), 0.5)).toBe('float64');
  expect([inferred(-0), inferred(NaN), inferred(1e300)]).toEqual(['float64', 'float64', 'float64']);
  expect(inferred(1, 2n ** 64n)).toBe('decimal(38,0)');
  expect(inferred([], [null], [{ a: 1 }, { b: Buffer.from('x') }])).toBe('list<struct<a:int64,b:binary>>');
  expect(inferred(runInNewContext('new Map([[true, new Date(0)]])'))).toBe('map<boolean,timestamp>');
  expect(inferred(Float64Array.of(0.5))).toBe('list<float64>');
});

test('missing keys are null, whatever their names', () => {
  const rows = JSON.parse('[{"__proto__":{"__proto__":1},"toString":2},{}]');
  const found = collect(load(rows));
  expect(JSON.stringify(found)).toBe('[{"__proto__":{"__proto__":1},"toString":2},{"__proto__":null,"toString":null}]');
  expect(Object.getPrototypeOf(found[0])).toBe(Object.prototype);
});

test('a column name that comes twice keeps both values', () => {
  const { batches } = load([[1, 2, 3]], { a: 'int8', b: 'int8', c: 'int8' });
  const schema = ['k', 'k', 'k_1'].map((name) => ({ name, type: parseType('int8') }));
  expect(collect({ schema, batches })).toEqual([{ k: 1, k_2: 2, k_1: 3 }]);
});

test('long input is cut into batches, with repeated and distinct strings alike', () => {
  const rows = Array.from({ length: 70_000 }, (_, i) => ({ few: i % 5 ? `g${i % 5}` : null, many: `r${i}` }));
  const table = load(rows);
  expect(table.batches.map((batch) => batch.length)).toEqual([65_536, 4464]);
  expect(JSON.stringify(collect(table))).toBe(JSON.stringify(rows));
});

const loop = { next: {} };
loop.next = loop;

test.each([
  [[{ a: 1 }, { a: 'x' }], undefined, 'DATATYPE_MISMATCH', /row 1, column 'a': the text "x" comes after the number 1/],
  [[{ a: () => 1 }], undefined, 'DATATYPE_MISMATCH', /row 0, column 'a'.*Function/],
  [[{ a: new Date(NaN) }], undefined, 'CAST_INVALID_INPUT', /Date is invalid/],
  [[{ a: 0.5 }, { a: 2n ** 53n + 1n }], undefined, 'NUMERIC_VALUE_OUT_OF_RANGE', /row 1.*float64/],
  [[loop], undefined, 'LIMIT_EXCEEDED', /contain itself/],
  [[{}, null], undefined, 'INVALID_ARGUMENT', /row 1 is null/],
  [{ a: [1] }, undefined, 'INVALID_ARGUMENT', /array of rows/],
  [[{ a: 128 }], { a: 'int8' }, 'NUMERIC_VALUE_OUT_OF_RANGE', /128 does not fit int8/],
  [[{ a: 1.5 }], { a: 'int64' }, 'DATATYPE_MISMATCH', /expected int64, but found the number 1.5/],
  [[{ a: 2 ** 60 }], { a: 'int64' }, 'NUMERIC_VALUE_OUT_OF_RANGE', /give a bigint/],
  [[{ a: '2023-02-29' }], { a: 'date' }, 'CAST_INVALID_INPUT', /not a valid date/],
  [[{ a: '1000' }], { a: 'decimal(3,0)' }, 'CAST_INVALID_INPUT', /not a valid decimal\(3,0\)/],
  [[{ a: [{}, { b: 1 }] }], { a: 'list<struct<b:string>>' }, 'DATATYPE_MISMATCH', /'a': element 1: field 'b'/],
  [[{ a: new Map([[null, 1]]) }], { a: 'map<string,int8>' }, 'INVALID_ARGUMENT', /null key/],
])('bad rows %# are refused with their place and cause', (rows, types, code, message) => {
  expect(() => load(rows, types)).toThrow(failure(code, message));
});
