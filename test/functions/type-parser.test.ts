import { expect, it } from 'vitest';
import { parseType } from '../../src/planner/type-parser.js';
import { INT32, STRING, decimalOf, formatType, listOf, mapOf, structOf } from '../../src/planner/types.js';

it('reads what formatType writes, whatever the fields are called', () => {
  const fields = ['a', '__proto__', 'a b', 'x`y', '<,>:', '😀', ''].map((name) => ({ name, type: INT32 }));
  const type = mapOf(STRING, listOf(structOf([...fields, { name: 'd', type: decimalOf(38, 2) }])));
  expect(parseType(formatType(type))).toEqual(type);
});

it.each([
  ['BIGINT', 'int64'],
  [' array< double > ', 'list<float64>'],
  ['decimal', 'decimal(10,0)'],
  ['decimal(5)', 'decimal(5,0)'],
  ['struct<a int, B: string>', 'struct<a:int32,B:string>'],
])('reads %s as %s', (text, expected) => {
  expect(formatType(parseType(text))).toBe(expected);
});

it.each([
  ['flaot64', "Did you mean 'float64'?"],
  ['constructor', "'constructor' is unknown"],
  ['', 'expected a type, found the end'],
  ['list<int32', "expected '>'"],
  ['int32 x', "expected the end, found 'x'"],
  ['decimal(39,0)', 'precision is 1 to 38'],
  ['decimal(2,3)', 'scale 0 to the precision'],
  ['struct<a:int32,a:int32>', "'a' appears twice"],
])('refuses %j', (text, message) => {
  expect(() => parseType(text)).toThrow(message);
});
