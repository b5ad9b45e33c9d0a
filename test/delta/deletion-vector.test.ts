import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PlanframeError } from '../../src/index.js';
import { readDeletedRows } from '../../src/operators/formats/deletion-vector.js';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer);
const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);

function read(bytes) {
  const padded = Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
  let inline = '';
  for (let at = 0; at < padded.length; at += 4) {
    for (let power = 4; power >= 0; power--) inline += Z85[Math.floor(padded.readUInt32BE(at) / 85 ** power) % 85];
  }
  return readDeletedRows({
    path: 'data.parquet',
    bytes: 0,
    constants: [],
    deleted: { inline, offset: 1, bytes: bytes.length },
  });
}

const vector = Buffer.concat([
  u32(1681511377, 2, 0),
  // Under the upper word 0: an array, a container of runs and a bitmap.
  u32(0, 12347 + (2 << 16)),
  Buffer.from([0b010]),
  u16(0, 1, 1, 3, 2, 32767),
  u16(3, 9),
  u16(2, 0, 2, 10, 0),
  Buffer.alloc(8192, 0b10101010),
  // Under the upper word 1: an array, in the form that has no runs.
  u32(1, 12346, 1),
  u16(0, 0),
  u32(16),
  u16(5),
]);

test('every kind of container gives its rows', async () => {
  const odd = Array.from({ length: 32768 }, (_, index) => 131073 + 2 * index);
  expect([...(await read(vector))]).toEqual([3, 9, 65536, 65537, 65538, 65546, ...odd, 2 ** 32 + 5]);
});

test('a mutated vector gives ascending rows or a PlanframeError', async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(50), fc.nat(255), async (at, byte) => {
      const result = await read(Buffer.from(vector).fill(byte, at, at + 1)).catch((error) => error);
      expect(
        result instanceof PlanframeError || result.every((row, index) => index === 0 || row > result[index - 1]),
      ).toBe(true);
    }),
    { seed: 1, numRuns: 200 },
  );
});
