import { readFileSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RowFinder } from '../../src/operators/formats/csv/boundaries.js';
import { csv } from '../../src/operators/formats/csv/index.js';
import { NONE } from '../../src/operators/formats/csv/tokenizer.js';
import { scanFloat } from '../../src/operators/formats/text/scan-numbers.js';
import { PlanframeError } from '../../src/planner/errors.js';
import { flatValues, mutations, tables, text } from './arbitraries.js';
import { fieldsFrom, readPaths, saved, writeRows } from './harness.js';

const seed = 20240115;

test('every flat type survives a round trip', async () => {
  const options = fc.record({
    delimiter: fc.constantFrom(',', ';', '\t', '|'),
    compression: fc.constantFrom('none', 'gzip'),
  });
  await fc.assert(
    fc.asyncProperty(tables(flatValues), options, fc.nat(4), async ({ schema, rows }, chosen, batch) => {
      const { path, bytes } = await writeRows(csv, schema, rows, chosen);
      expect(bytes).toBe(statSync(path).size);
      expect((await readPaths(csv, [path], { schema, batchRows: batch + 1 })).rows).toEqual(rows);
    }),
    { seed, numRuns: 400 },
  );
});

test('the writer tells null from an empty string, and floats from integers', async () => {
  const schema = { s: 'string', f: 'float64', t: 'timestamp' };
  const rows = [
    ['', 1, 1],
    [null, 2, null],
    [null, null, null],
  ];
  const { path } = await writeRows(csv, schema, rows);
  expect(readFileSync(path, 'utf8')).toBe('s,f,t\n"",1.0,1970-01-01T00:00:00.000001Z\n,2.0,\n,"",\n');
  expect(await readPaths(csv, [path])).toMatchObject({ types: schema, rows });
});

test('for a spreadsheet, no text opens as a formula, and numbers stay numbers', async () => {
  const rows = ['=1+1', ' @a', '-b', 'a;=c'].map((cell) => [cell, -1]);
  const { path } = await writeRows(csv, { '+name': 'string', n: 'int32' }, rows, { spreadsheet: true });
  expect(readFileSync(path, 'utf8')).toBe(`\ufeff'+name,n\n'=1+1,-1\n' @a,-1\n'-b,-1\n"a;=c",-1\n`);
});

test('nested columns are refused before anything is written', () => {
  expect(() => csv.checkWrite(fieldsFrom({ tags: 'list<string>' }), {})).toThrow(/'tags', of type list<string>/);
});

test('the fast path for floats gives the nearest double or declines', () => {
  const digits = (maxLength: number) => fc.string({ unit: fc.constantFrom(...'0123456789'), maxLength, size: 'max' });
  const literal = fc.oneof(
    fc.tuple(fc.constantFrom('', '-'), digits(9), digits(14)).map(([sign, whole, part]) => `${sign}${whole}.${part}`),
    fc.tuple(digits(19), fc.integer({ min: -25, max: 25 })).map(([whole, power]) => `${whole}e${power}`),
    // Odd numbers past 2^53 lie halfway between two doubles.
    fc.bigInt(2n ** 52n, 2n ** 54n).chain((whole) => fc.constantFrom(`${whole}`, `${whole}.0`, `${whole}.5`)),
  );
  const out = new Float64Array(1);
  let taken = 0;
  for (const number of fc.sample(literal, { seed, numRuns: 50_000 })) {
    if (!scanFloat(Buffer.from(number), 0, number.length, '.'.charCodeAt(0), out, 0)) continue;
    if (!Object.is(out[0], Number(number))) expect.fail(`${number} gave ${out[0]}`);
    taken++;
  }
  expect(taken).toBeGreaterThan(25_000);
});

test('a split starts at the start of a row, whatever the quotes', () => {
  const filler = fc.constantFrom('', '', '', 'x\n'.repeat(10_000));
  const field = fc.oneof(
    fc.tuple(text, filler).map((parts) => `"${parts.join('').replaceAll('"', '""')}"`),
    fc.constantFrom('', 'plain', '5" nail', 'x""', ' "padded" '),
  );
  const line = fc.tuple(field, field, fc.constantFrom('\n', '\r\n', '\r')).map(([a, b, end]) => `${a},${b}${end}`);
  fc.assert(
    fc.property(fc.array(line, { minLength: 1 }), fc.array(fc.nat(1e6), { minLength: 5 }), (lines, targets) => {
      let bytes = 0;
      const starts = lines.map((each) => (bytes += Buffer.byteLength(each)));
      const file = { path: saved(lines.join('')), bytes, gzip: false, encoding: 'utf-8', start: 0 };
      const finder = new RowFinder(file, { delimiter: 44, quote: 34, escape: NONE, trim: true });
      for (const target of targets.map((each) => each % bytes)) {
        expect(finder.after(target, 0)).toBe(starts.find((start) => start > target));
      }
    }),
    { seed, numRuns: 200 },
  );
});

const VALID = 'id,name,price,at\n1,"a ""b""\nc",1.5,2024-01-15T09:30:00Z\n2,é,-2e3,2024-02-03 16:00:05.25\n3,,7,\n';

test.each([
  ['plain', Buffer.from(VALID)],
  ['UTF-16', Buffer.from(`\ufeff${VALID}`, 'utf16le')],
  ['gzip', gzipSync(VALID)],
])('a damaged %s file gives rows, or an error that names it', async (_, original) => {
  const schema = fc.option(fc.constant({ id: 'int16', price: 'decimal(9,2)', at: 'timestamp' }), { nil: undefined });
  await fc.assert(
    fc.asyncProperty(mutations(original), schema, async (bytes, given) => {
      const path = saved(bytes);
      await readPaths(csv, [path], { schema: given }).catch((error) => {
        expect(error).toBeInstanceOf(PlanframeError);
        expect(error.message).toContain(path);
      });
    }),
    { seed, numRuns: 400 },
  );
});
