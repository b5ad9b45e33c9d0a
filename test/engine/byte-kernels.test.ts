// Kernels that test strings as UTF-8 and look up the parts of dates, against JavaScript's own strings and dates.
import { describe, expect, test } from 'vitest';
import * as pf from '../../src/index.js';
import { watchWasm } from '../support/wasm.js';
import { open } from './support.js';

const { col, lit } = pf;

describe('strings', () => {
  // 'é' and 'è' share a first byte, and UTF-16 puts '😀' before '\uffee' where code points do not.
  const WORDS = ['', 'a', 'b', 'ab', 'aab', 'aba', 'a\0', 'é', 'è', 'aéb', '\uffee', '😀', 'a😀', '50%', null];
  const pairs = WORDS.flatMap((a) => WORDS.map((b) => [a, b]));
  const order = (a, b) => {
    const [first, second] = [a, b].map((text) => [...text].map((letter) => letter.codePointAt(0)));
    const at = first.findIndex((point, index) => point !== second[index]);
    return at < 0 ? first.length - second.length : first[at] - (second[at] ?? -1);
  };
  const MODELS = {
    eq: (a, b) => a === b,
    ne: (a, b) => a !== b,
    lt: (a, b) => order(a, b) < 0,
    ge: (a, b) => order(a, b) >= 0,
    startsWith: (a, b) => a.startsWith(b),
    endsWith: (a, b) => a.endsWith(b),
    contains: (a, b) => a.includes(b),
  };
  const strictly = (model) => (a, b) => (a === null || b === null ? null : model(a, b));

  async function results(values, { cached = false } = {}) {
    const frame = open({ tuning: { batchRows: 75 } }).fromRows(pairs, { a: 'string', b: 'string' });
    const named = values.map((value, at) => value.as(`x${at}`));
    return (await (cached ? frame.cache() : frame).select(...named).collect()).map(Object.values);
  }

  test.each(Object.entries(MODELS))('%s of two columns, and of a column and a literal', async (name, model) => {
    const wasm = watchWasm();
    const others = [col('b'), ...WORDS.slice(0, -1).map((word) => lit(word))];
    const values = others.map((other) => col('a')[name](other));
    const expected = pairs.map(([a, b]) => [b, ...WORDS.slice(0, -1)].map((other) => strictly(model)(a, other)));
    expect(await results(values)).toEqual(expected);
    expect(wasm.rows).toBeGreaterThan(0.9 * pairs.length);
    expect(await results(values, { cached: true })).toEqual(expected);
  });

  test('like and isIn', async () => {
    const PATTERNS = {
      '': /^$/,
      '%': /^/,
      '%%': /^/,
      ab: /^ab$/,
      'a%': /^a/,
      '%😀': /😀$/u,
      '%é%': /é/,
      '50\\%': /^50%$/,
    };
    const listed = ['', 'è', 'aab'];
    const values = [...Object.keys(PATTERNS).map((pattern) => col('a').like(pattern)), col('a').isIn(listed)];
    const models = [...Object.values(PATTERNS).map((regex) => (a) => regex.test(a)), (a) => listed.includes(a)];
    const expected = pairs.map(([a]) => models.map((model) => strictly(model)(a)));
    for (const [at, value] of values.entries())
      expect(await results([value])).toEqual(expected.map((row) => [row[at]]));
  });
});

test('parts of dates are right inside their tables, at the ends, and beyond', async () => {
  const around = (day) => [day - 1, day, day + 1];
  const days = [-700_000, -25_567, 0, 19_782, 2 ** 17 - 25_567, 2_900_000].flatMap(around);
  const rows = Array.from({ length: 3000 }, (_, at) => new Date(days[at % days.length] * 86_400_000));
  const frame = open().fromRows([...rows.map((date) => [date.toISOString().slice(0, 10)]), [null]], { day: 'date' });
  const parts = frame.select(...['year', 'month', 'dayOfMonth', 'dayOfWeek'].map((name) => pf[name]('day').as(name)));
  const partsOf = (date) => [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate(), date.getUTCDay() + 1];
  expect((await parts.collect()).map(Object.values)).toEqual([...rows.map(partsOf), Array(4).fill(null)]);
});
