import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as library from 'apache-arrow';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchesFromArrow } from '../../src/engine/convert/arrow.js';
import { arrow } from '../../src/operators/formats/arrow/index.js';
import { PlanframeError } from '../../src/planner/errors.js';
import { parseType } from '../../src/planner/type-parser.js';
import { formatType } from '../../src/planner/types.js';
import { tables, valueRows } from '../convert/arbitraries.js';
import { failure } from '../support/errors.js';
import { folderWith } from '../support/folders.js';
import { inTask, scanArrow } from './tasks.js';

const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
const ipc = (columns) => library.tableToIPC(library.tableFromArrays(columns));
const byColumn = ({ schema, rows }) =>
  Object.fromEntries(
    schema.map(({ name, type }, index) => [name, [formatType(type), ...rows.map((row) => row[index])]]),
  );

const LONG = 'a string too long to be inline';
const TYPES = {
  view: ['string', 'é', null, LONG],
  large: ['string', 'a', null, ''],
  coded: ['string', 'x', null, 'x'],
  codedNumber: ['float64', 1.5, 1.5, null],
  fixed: ['binary', Uint8Array.of(97, 98), null, Uint8Array.of(99, 100)],
  u8: ['int16', 255, null, 0],
  u32: ['int64', 2 ** 32 - 1, null, 0],
  u64: ['decimal(20,0)', 2n ** 64n - 1n, null, 0],
  half: ['float32', -1.5, 65504, 2 ** -24],
  d32: ['decimal(5,2)', -125, null, 0],
  d256: ['decimal(30,2)', -125, null, 0],
  date64: ['date', -1, null, 0],
  seconds: ['timestamp', -1e6, null, 2e6],
  nanos: ['timestamp_ntz', -1, null, 1],
  time: ['int64', 1000, null, 2000],
  duration: ['int64', 1e6, null, -2e6],
  pair: ['list<int8>', [1, 2], null, [3, null]],
  words: ['list<string>', [LONG], null, []],
  map: ['map<string,boolean>', [['k', true]], null, []],
};
const TYPE_FILES = ['types.arrow', 'types-zstd.arrows', 'types-lz4.feather', 'types-legacy.arrows'];

test.each(TYPE_FILES)("reads pyarrow's %s", async (name) => {
  expect(byColumn(await scanArrow(fixture(name), undefined, { batchRows: 1 }))).toEqual(TYPES);
});

test('fromArrow gives the same for a table that apache-arrow read', () => {
  const { schema, batches } = batchesFromArrow(library.tableFromIPC(readFileSync(fixture('types.arrow'))));
  expect(byColumn({ schema, rows: valueRows(batches) })).toEqual(TYPES);
});

test('reads linked LZ4 blocks, and dictionaries that grow or are replaced', async () => {
  const { rows } = await scanArrow(fixture('long-lz4.feather'), undefined, { batchRows: 4096 });
  expect(rows.join()).toBe(Array.from({ length: 50_000 }, (_, i) => i % 7).join());
  expect((await scanArrow(fixture('deltas.arrows'))).rows.join('')).toBe('aabacc');
});

test('a type that planframe lacks is refused by name, and a schema can leave it out', async () => {
  const path = fixture('interval.arrow');
  await expect(scanArrow(path)).rejects.toThrow(failure('UNSUPPORTED_FEATURE', /interval\.arrow.*'span'.*Interval/));
  expect((await scanArrow(path, [{ name: 'n', type: parseType('int64') }])).rows).toEqual([[7]]);
});

test('files may differ in their columns, and in types that widen', async () => {
  const folder = folderWith({
    'a.arrows': ipc({ n: Int8Array.of(1), s: ['x'] }),
    'b.arrows': ipc({ ok: [true], n: BigInt64Array.of(2n) }),
  });
  expect(byColumn(await scanArrow(folder))).toEqual({
    n: ['int64', 1, 2],
    s: ['string', 'x', null],
    ok: ['boolean', null, true],
  });
  const narrow = scanArrow(folder, [{ name: 'n', type: parseType('int8') }]);
  await expect(narrow).rejects.toThrow(failure('SCHEMA_MISMATCH', /'n'.*b\.arrows.*int64.*int8/));
});

test('any table that is written reads back, here and in apache-arrow', async () => {
  const path = join(folderWith(), 'table.arrow');
  const property = fc.asyncProperty(tables, async ({ schema, rows, batches }) => {
    rmSync(path, { force: true });
    const summary = await inTask(async (context) => {
      const writer = await arrow.createWriter(path, schema, {}, context);
      for (const batch of batches) writer.write(batch);
      return writer.finish();
    });
    expect(summary).toEqual({ rows: rows.length, bytes: readFileSync(path).length });
    expect(await scanArrow(path)).toEqual({ schema, rows });
    expect(valueRows(batchesFromArrow(library.tableFromIPC(readFileSync(path))).batches)).toEqual(rows);
  });
  await fc.assert(property, { seed: 3, numRuns: 150 });
});

test.each([
  ['', /is empty/],
  ['a,b\n1,2\n', /neither an Arrow IPC file nor a stream/],
  [readFileSync(fixture('types.arrow')).subarray(0, -1), /cut off/],
  [readFileSync(fixture('types-zstd.arrows')).subarray(0, -20), /cut off/],
])('what is not a whole Arrow file is refused (%#)', async (content, cause) => {
  const reading = scanArrow(folderWith({ 'bad.arrow': content }));
  await expect(reading).rejects.toThrow(failure('MALFORMED_FILE', new RegExp(`bad\\.arrow.*${cause.source}`)));
});

test.each(TYPE_FILES)('%s with bytes changed gives rows or a PlanframeError that names it', async (name) => {
  const path = join(folderWith(), name);
  const whole = readFileSync(fixture(name));
  const change = fc.tuple(
    fc.noBias(fc.nat(whole.length - 1)),
    fc.oneof(fc.nat(255), fc.constantFrom(0, 127, 128, 255)),
  );
  const property = fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 3 }), async (changes) => {
    const bytes = Buffer.from(whole);
    for (const [position, byte] of changes) bytes[position] = byte;
    writeFileSync(path, bytes);
    const outcome = await scanArrow(path).catch((error) => error);
    if (outcome instanceof PlanframeError) expect(outcome.message).toContain(path);
    else expect(outcome.rows.length).toBeLessThanOrEqual(3);
  });
  await fc.assert(property, { seed: 4, numRuns: 250 });
});
