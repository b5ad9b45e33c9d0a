import { readFileSync, truncateSync, writeFileSync, appendFileSync } from 'node:fs';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { usedBytes } from '../../src/operators/memory/pool.js';
import { PlanframeError } from '../../src/planner/errors.js';
import { failure } from '../support/errors.js';
import { craft, int32s, levels, node, page, withFooter } from './craft.js';
import { budget, duckWrite, newPath, read } from './support.js';

const SAMPLE = `select i, if(i % 5 = 0, null, 'v' || i) s, 'k' || i % 3 k, i % 4 / 2 f, i % 2 = 0 b, i::decimal(30,2) d,
  [{x: j, y: [j::varchar]} for j in range(i % 3)] l, map {i: 'm'} m from range(60) t(i)`;

function saved(bytes) {
  const path = newPath();
  writeFileSync(path, bytes);
  return path;
}

describe('a damaged file', () => {
  it.each(['uncompressed', 'uncompressed, parquet_version v2', 'snappy', 'zstd', 'gzip', 'lz4_raw'])(
    'gives rows or an error that names it (%s)',
    async (options) => {
      const original = readFileSync(await duckWrite(SAMPLE, `compression ${options}`));
      const bytes = fc.oneof(
        fc.uint8Array({ minLength: 1, maxLength: 2 }),
        fc.constantFrom([255, 255, 255, 255, 7], [0, 0, 0, 0]),
      );
      const places = fc.noBias(fc.nat(original.length - 5));
      let refused = 0;
      await fc.assert(
        fc.asyncProperty(fc.array(fc.tuple(places, bytes), { minLength: 1, maxLength: 2 }), async (changes) => {
          const mutated = Buffer.from(original);
          for (const [at, replacement] of changes) mutated.set(replacement, at);
          const path = saved(mutated);
          await read(path, { batchRows: 25 }).catch((error) => {
            refused++;
            expect(error).toBeInstanceOf(PlanframeError);
            expect(error.message).toContain(path);
          });
          expect(usedBytes(budget)).toBe(0);
        }),
        { seed: 6, numRuns: 250 },
      );
      expect(refused).toBeGreaterThan(50);
    },
  );

  it('is refused wherever it is cut off', async () => {
    const original = readFileSync(await duckWrite(SAMPLE));
    for (const length of [3, 4, 11, 12, 500, original.length - 9, original.length - 1]) {
      const path = saved(original.subarray(0, length));
      await expect(read(path)).rejects.toThrow(failure('MALFORMED_FILE', `${path}.*cut off`));
    }
    await expect(read(saved(''))).rejects.toThrow(failure('MALFORMED_FILE', 'it is empty'));
  });

  const x = node('required', 'x', 'INT32');
  const onePage = (count, parts, options, file) => craft([x], count, [[page(count, parts, options)]], file);
  const nested = (depth) => (depth === 0 ? x : node('required', 'g', [nested(depth - 1)]));
  const list = [node('repeated', 'l', 'INT32')];

  function hugeFooter() {
    const path = saved('PAR1');
    truncateSync(path, 2 ** 29);
    appendFileSync(path, Buffer.concat([int32s(2 ** 28 + 1), Buffer.from('PAR1')]));
    return path;
  }

  it.each([
    ['a footer past the limit', hugeFooter, 'LIMIT_EXCEEDED', 'bytes in the footer'],
    [
      'a page past the limit',
      () => onePage(1, [int32s(1)], { header: { 2: 2 ** 30 } }),
      'LIMIT_EXCEEDED',
      'bytes in a page',
    ],
    ['too many columns', () => craft(Array(100_001).fill(x), 0, []), 'LIMIT_EXCEEDED', 'columns'],
    ['too much nesting', () => craft([nested(201)], 0, []), 'LIMIT_EXCEEDED', 'nesting'],
    [
      'a list past the limit',
      () => craft(list, 1, [[page(2 ** 30, [levels(0), levels(1)])]]),
      'LIMIT_EXCEEDED',
      'list elements',
    ],
    [
      'a list of 2^25 missing items in its footer',
      () => withFooter(Buffer.of(), Buffer.of(0x29, 0xfc, 255, 255, 255, 15)),
      'MALFORMED_FILE',
      'ends too soon',
    ],
    [
      'a footer nested without end',
      () => withFooter(Buffer.of(), Buffer.alloc(100_000, 0x1c)),
      'MALFORMED_FILE',
      'too deeply',
    ],
    ['a page of 2^30 missing values', () => onePage(2 ** 30, [int32s(1)]), 'MALFORMED_FILE', "column 'x'.*ends before"],
    [
      'a small page that claims to be large',
      () => onePage(1, [int32s(1)], { header: { 2: 2 ** 28 } }, { codec: 'SNAPPY' }),
      'MALFORMED_FILE',
      'claims more',
    ],
    [
      'a page larger than it claims',
      () => onePage(1, [zlib.gzipSync(Buffer.alloc(2 ** 20))], { header: { 2: 4 } }, { codec: 'GZIP' }),
      'MALFORMED_FILE',
      'not valid GZIP',
    ],
    [
      'no dictionary',
      () => onePage(1, [Buffer.of(1, 2, 0)], { encoding: 'RLE_DICTIONARY' }),
      'MALFORMED_FILE',
      'lacks its dictionary',
    ],
    [
      'a list without a start',
      () => craft(list, 1, [[page(1, [levels(1), levels(1), int32s(1)])]]),
      'MALFORMED_FILE',
      'middle of a list',
    ],
    ['LZO pages', () => onePage(1, [int32s(1)], {}, { codec: 'LZO' }), 'UNSUPPORTED_FEATURE', 'LZO compression'],
    ['encryption', () => saved('PARE........PARE'), 'UNSUPPORTED_FEATURE', 'encryption'],
    ['two columns of one name', () => craft([x, x], 0, []), 'COLUMN_ALREADY_EXISTS', "named 'x'"],
    [
      'a decimal of 76 digits',
      () => craft([node('required', 'x', 'BYTE_ARRAY', 'DECIMAL', { 8: 76 })], 0, []),
      'UNSUPPORTED_FEATURE',
      '76 digits',
    ],
  ])('with %s is refused with the cause', async (_, make, code, cause) => {
    await expect(read(make())).rejects.toThrow(failure(code, cause));
  });

  it.skipIf(!zlib.crc32)('is caught by a page checksum', async () => {
    const header = { 4: zlib.crc32(int32s(1)) | 0 };
    expect((await read(onePage(1, [int32s(1)], { header }))).rows).toEqual([[1]]);
    await expect(read(onePage(1, [int32s(2)], { header }))).rejects.toThrow(failure('MALFORMED_FILE', 'checksum'));
  });
});
