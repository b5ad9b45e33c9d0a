import { expect, test } from 'vitest';
import { batchesFromRows } from '../../src/engine/convert/rows.js';
import { showText } from '../../src/engine/convert/show.js';

function show(rows, options) {
  const { schema, batches } = batchesFromRows(rows, undefined, 'UTC');
  return showText(schema, batches, options).split('\n');
}

test('cells are aligned, cut and escaped', () => {
  const rows = [{ n: 1234567890123, s: '日本' }, { n: 5, s: 'a\n\x1b' }, { s: '😀'.repeat(11) }, { n: 0 }];
  expect(show(rows, { rows: 3, truncate: 10 })).toEqual([
    '+---------------+---------------------+',
    '|             n | s                   |',
    '+---------------+---------------------+',
    '| 1234567890123 | 日本                |',
    '|             5 | a\\n\\u001b           |',
    '|          NULL | 😀😀😀😀😀😀😀😀😀… |',
    '+---------------+---------------------+',
    'only showing the first 3 rows',
  ]);
});

test("timestamps are in the session's zone, and truncation can be off", () => {
  const rows = [{ at: new Date(0), s: 'x'.repeat(30), b: Uint8Array.of(0, 255) }];
  const [, , , line] = show(rows, { truncate: false, timeZone: 'Asia/Tokyo' });
  expect(line).toBe(`| 1970-01-01 09:00:00 | ${'x'.repeat(30)} | 0x00ff |`);
});
