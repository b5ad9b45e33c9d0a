import fc from 'fast-check';
import { compressors } from 'hyparquet-compressors';
import { expect, it } from 'vitest';
import { assembleSnappy } from '../../scripts/assemble-snappy.js';
import { SNAPPY_WASM } from '../../src/operators/formats/parquet/snappy/assembled.js';
import { snappyCompress, snappyDecompress } from '../../src/operators/formats/parquet/snappy/snappy.js';
import { failure } from '../support/errors.js';

const decompress = (input, length) => Buffer.from(snappyDecompress(input.length, length, (into) => into.set(input)));

it('is assembled from the source beside it', async () => {
  expect(SNAPPY_WASM).toBe(await assembleSnappy());
});

it('compresses to what it and another decoder read back', () => {
  const repeats = fc.tuple(
    fc.uint8Array({ minLength: 1, maxLength: 90, size: 'max' }),
    fc.oneof(fc.nat(200), fc.nat(70_000)),
  );
  fc.assert(
    fc.property(fc.array(fc.array(repeats), { maxLength: 3 }), (groups) => {
      const parts = groups.map((group) =>
        Buffer.concat(group.map(([pattern, length]) => Buffer.alloc(length, pattern))),
      );
      const whole = Buffer.concat(parts);
      const packed = snappyCompress(parts).slice();
      expect(decompress(packed, whole.length).equals(whole)).toBe(true);
      expect(whole.equals(compressors.SNAPPY(packed, whole.length))).toBe(true);
    }),
    { seed: 1, numRuns: 150 },
  );
});

it('copies every length from every short distance, in each form', () => {
  const start = Array.from({ length: 20 }, (_, index) => index + 1);
  for (let distance = 1; distance <= 20; distance++) {
    for (let length = 1; length <= 64; length++) {
      const expected = [...start];
      while (expected.length < 20 + length) expected.push(expected.at(-distance));
      const forms = [
        [(length - 1) * 4 + 2, distance, 0],
        [(length - 1) * 4 + 3, distance, 0, 0, 0],
      ];
      if (length >= 4 && length < 12) forms.push([(length - 4) * 4 + 1, distance]);
      for (const copy of forms)
        expect([...decompress([20 + length, 19 * 4, ...start, ...copy], 20 + length)]).toEqual(expected);
    }
  }
});

it.each([
  ['a copy from before the start', [5, 0, 7, 1, 2], 5],
  ['a copy from no distance', [5, 0, 7, 1, 0], 5],
  ['a literal past the input', [5, 16, 7], 5],
  ['a literal of 4 GiB', [5, 252, 255, 255, 255, 255, 7], 5],
  ['too much output', [2, 0, 7, 1, 1], 2],
  ['too little output', [3, 0, 7], 3],
  ['another length than the page has', [2, 0, 7], 1],
])('refuses %s', (_, input, length) => {
  expect(() => decompress(input, length)).toThrow(failure('MALFORMED_FILE', 'Snappy'));
});
