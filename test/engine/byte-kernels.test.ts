// Kernels that work on strings as UTF-8, or have quick ways with numbers and dates, against plain JavaScript.
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as pf from '../../src/index.js';
import { TextBuffer } from '../../src/operators/kernels/text-buffer.js';
import { watchWasm } from '../support/wasm.js';
import { open, range } from './support.js';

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
      'a%a': /^a.*a$/,
      '%a%b': /a.*b$/,
      '%a%%a%': /a.*a/,
      'a%ab%b': /^a.*ab.*b$/,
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

describe('strings that a kernel makes', () => {
  const LONG = 'A long text, with spaces. '.repeat(9);
  const TEXTS = ['', ' ', '  Mid dle ', '@AZ[`az{', 'Straße', '😀é😀x', 'seven..', 'eight...', 'nine.....', LONG, null];
  const rows = Array.from({ length: 2400 }, (_, id) => ({
    a: TEXTS[id % 11],
    b: TEXTS[Math.floor(id / 11) % 11],
    from: (id % 13) - 6,
    count: [-1, 0, 1, 3, 2 ** 31 - 1][id % 5],
  }));
  const [a, b] = [col('a'), col('b')];
  const cut = ({ a, from, count }) => {
    const first = from < 0 ? [...a].length + from : Math.max(from - 1, 0);
    return [...a].filter((_, at) => at >= first && at < first + count).join('');
  };
  const ofA = (model) => (row) => (row.a === null ? null : model(row));

  test.each(
    Object.entries({
      length: [pf.length(a), ofA(({ a }) => [...a].length)],
      substring: [pf.substring(a, col('from'), col('count')), ofA(cut)],
      trim: [
        pf.concat(pf.ltrim(a), lit('|'), pf.rtrim(a), pf.trim(a)),
        ofA(({ a }) => `${a.trimStart()}|${a.trimEnd()}${a.trim()}`),
      ],
      upper: [pf.upper(a), ofA(({ a }) => a.toUpperCase())],
      'lower of a part': [pf.lower(pf.substring(a, col('from'), col('count'))), ofA((row) => cut(row).toLowerCase())],
      replace: [
        pf.replace(a, b, lit('<é>')),
        ({ a, b }) => (a === null || b === null ? null : b === '' ? a : a.replaceAll(b, '<é>')),
      ],
      concatWs: [pf.concatWs('–', a, b, a), ({ a, b }) => [a, b, a].filter((part) => part !== null).join('–')],
      choices: [
        pf.when(col('from').gt(2), pf.coalesce(a, b, lit('none'))).when(col('from').lt(0), pf.concat(b, a)),
        ({ a, b, from }) => (from > 2 ? (a ?? b ?? 'none') : from < 0 && a !== null && b !== null ? b + a : null),
      ],
      'a choice with a string from JavaScript': [
        pf.coalesce(a, col('from').cast('string')),
        ({ a, from }) => a ?? `${from}`,
      ],
    }),
  )('%s', async (name, [value, model]) => {
    const wasm = watchWasm();
    const session = open();
    const coded = session.fromRows(rows, { a: 'string', b: 'string', from: 'int32', count: 'int32' });
    // Plain strings, which the shuffle puts in the pool.
    const frame = session.fromArrow(await coded.toArrow({ dictionaries: false })).repartition(1);
    const expected = rows.map((row) => ({ x: model(row) }));
    expect(await frame.select(value.as('x')).collect()).toEqual(expected);
    expect(wasm.rows > 0).toBe(!name.includes('JavaScript'));
    expect(await frame.limit(99).select(value.as('x')).collect()).toEqual(expected.slice(0, 99));
    expect(await coded.select(value.as('x')).collect()).toEqual(expected);
  });
});

test.each([
  ['in no order', (id) => id % 7],
  ['in runs', (id) => Math.floor(id / 6000)],
])('aggregates keep the right strings, with keys %s', async (_, keyOf) => {
  const text = (id) => (id % 9 === 4 ? null : `${String(id).padStart(5, '0')}é${'x'.repeat(id % 50)}`);
  const rows = Array.from({ length: 42_000 }, (_, id) => ({ key: keyOf(id), id, text: text(id) }));
  const frame = open({ tuning: { batchRows: 3000 } }).fromRows(rows, { key: 'int32', id: 'int32', text: 'string' });
  const picks = [pf.min('text'), pf.max('text'), pf.first('text'), pf.last('text'), pf.maxBy(pf.upper('text'), 'id')];
  const found = await frame
    .groupBy('key')
    .agg(...picks)
    .orderBy('key')
    .collect();
  const expected = [...Array(7).keys()].map((key) => {
    const texts = rows.filter((row) => row.key === key).map((row) => row.text);
    const present = texts.filter((own) => own !== null);
    return [key, present[0], present.at(-1), texts[0], texts.at(-1), texts.at(-1)?.toUpperCase() ?? null];
  });
  expect(found.map(Object.values)).toEqual(expected);
});

test.each([[[]], [[col('id').mod(3)]]])('strings that are replaced at every row take no more room', async (keys) => {
  const session = open();
  const texts = session.fromRows([0, 1].map((odd) => ({ odd, text: 'ab'[odd].repeat(20_000 + odd) })));
  const joined = range(session, 20_000).join(pf.broadcast(texts), col('id').mod(2).eq(col('odd')));
  const reserve = vi.spyOn(TextBuffer.prototype, 'reserve');
  onTestFinished(() => reserve.mockRestore());
  const found = await joined
    .groupBy(...keys)
    .agg(pf.maxBy('text', 'id').as('text'), pf.max('id').as('last'))
    .collect();
  expect(found.map(({ text }) => text)).toEqual(found.map(({ last }) => 'ab'[last % 2].repeat(20_000 + (last % 2))));
  expect(Math.max(0, ...reserve.mock.calls.flat())).toBeGreaterThan(20_000);
  expect(Math.max(...reserve.mock.calls.flat())).toBeLessThan(2 ** 20);
});

test('isIn finds integers of any size among many', async () => {
  const listed = [...Array(40).keys()].flatMap((at) => [at * 2 ** 32, -7 * at]);
  const values = Array.from({ length: 3000 }, (_, at) => listed[at % 80] + (at % 3));
  const frame = open().fromRows(
    [...values, 2n ** 60n, null].map((x) => [x]),
    { x: 'int64' },
  );
  const found = await frame.select(col('x').isIn(listed).as('found')).collect();
  expect(found.map((row) => row.found)).toEqual([...values.map((x) => listed.includes(x)), false, null]);
});

test('round goes by the digits that a number prints with, at a tie and just beside it', async () => {
  const thousandths = Array.from({ length: 6000 }, (_, at) => (at - 3000) * 35);
  const rounded = (digits) => (Math.sign(digits) * Math.floor((Math.abs(digits) + 5) / 10)) / 100 + 0;
  const frame = open().fromRows(
    thousandths.map((digits) => [digits / 1000]),
    { x: 'float64' },
  );
  const found = await frame.select(pf.round('x', 2), pf.round(col('x').times(1 - 2 ** -52), 2)).collect();
  expect(found.map(Object.values)).toEqual(
    thousandths.map((digits) => [rounded(digits), rounded(digits - Math.sign(digits))]),
  );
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
