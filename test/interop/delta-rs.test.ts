import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { col, lit } from '../../src/index.js';
import { actionOf, append, commitPath, expectRows, filesRead, newPath, session, sorted } from '../delta/support.js';
import { expectRefusal } from '../support/errors.js';

const python = process.env.PLANFRAME_PYTHON;
if (!python) throw new Error('Run these tests with npm run test:interop.');
const child = spawn(python, [fileURLToPath(new URL('peer.py', import.meta.url))], {
  stdio: ['pipe', 'pipe', 'inherit'],
});
const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
afterAll(() => void child.stdin.end());

async function peer(action, path, options = {}) {
  child.stdin.write(`${JSON.stringify({ do: action, path, ...options })}\n`);
  const { result, error } = JSON.parse((await replies.next()).value);
  if (error) throw new Error(error);
  return result;
}

const schema = { id: 'int64', p: 'string', v: 'float64' } as const;
const row = (id, p = 'a', v = id + 0.5) => ({ id, p, v });
const odd = 'b c/%20+é:#,;@&$[|';

async function expectBoth(path, rows) {
  await expectRows(path, rows);
  expect(sorted(await peer('read', path))).toEqual(sorted(rows));
  expect(sorted(await peer('read_with_pyarrow', path))).toEqual(sorted(rows));
}

test.each([[[]], [['p']]])('delta-rs reads our table after every operation, partitioned by %j', async (partitionBy) => {
  const path = newPath();
  await append(path, [], { partitionBy }, schema);
  await expectBoth(path, []);
  const table = await session.deltaTable(path);
  const first = [row(1), row(2, odd), row(3, null, null)];
  const merged = [row(2, odd, 0), row(5, 'c'), row(6)];
  const upsert = table
    .merge(session.fromRows(merged.slice(1)), 'id')
    .whenMatchedUpdateAll()
    .whenNotMatchedInsertAll();
  const widened = [...first.map((one) => ({ ...one, extra: null })), { ...row(7), extra: 'x' }];
  const steps = [
    [() => append(path, [row(0)]), [row(0)]],
    [() => append(path, first, { mode: 'overwrite' }), first],
    [
      () => append(path, [row(4), row(5)], { mode: 'overwrite', replaceWhere: col('p').eq('a') }),
      [row(4), row(5), ...first.slice(1)],
    ],
    [() => table.delete(col('id').isIn(3, 4)), [row(5), row(2, odd)]],
    [() => table.update(col('id').eq(2), { v: lit(0) }), [row(5), row(2, odd, 0)]],
    [() => upsert.execute(), merged],
    [() => append(path, [row(8)]), [...merged, row(8)]],
    [() => table.optimize(), [...merged, row(8)]],
    [() => table.optimize({ zorderBy: ['id', 'v'] }), [...merged, row(8)]],
    [() => table.restore({ version: 2 }), first],
    [() => append(path, widened.slice(3), { mergeSchema: true }), widened],
    [() => append(path, [{ p: 'z', n: 1 }], { mode: 'overwrite', overwriteSchema: true }), [{ p: 'z', n: 1 }]],
  ];
  for (const [step, rows] of steps) {
    await step();
    await expectBoth(path, rows);
  }
  expect(sorted(await peer('read', path, { version: 6 }))).toEqual(sorted(merged));
  expect(await peer('operations', path)).toEqual((await table.history()).map((entry) => entry.operation));
  await table.vacuum({ retainHours: 0, force: true });
  for (let version = 0; version < 10; version++) rmSync(commitPath(path, version));
  await expectBoth(path, [{ p: 'z', n: 1 }]);
});

test("the two take turns on one table, across each other's checkpoints", async () => {
  const path = newPath();
  let model = [row(0, odd)];
  await peer('write', path, { rows: model, partition_by: ['p'] });
  const table = await session.deltaTable(path);
  const call = (method, options = {}) => peer('call', path, { method, ...options });
  for (let turn = 0; turn < 6; turn++) {
    const [a, b, c, d] = [1, 2, 3, 4].map((n) => turn * 10 + n);
    await append(path, [row(a, odd), row(b, null)]);
    await peer('upsert', path, { rows: [row(a, odd, -1), row(c), row(d)] });
    await table.delete(col('id').eq(c));
    await call('update', { predicate: `id = ${d}`, updates: { v: '-2.0' } });
    await table.update(col('id').eq(d), { p: lit(odd) });
    await call('delete', { predicate: `id = ${b}` });
    await (turn % 2 === 0 ? call('optimize.compact') : table.optimize());
    if (turn % 2 === 1) {
      await call('create_checkpoint');
      const [{ version }] = await table.history(1);
      for (let old = 0; old < version; old++) rmSync(commitPath(path, old), { force: true });
    }
    await (turn % 3 === 0
      ? table.vacuum({ retainHours: 0, force: true })
      : call('vacuum', { retention_hours: 0, dry_run: false, enforce_retention_duration: false }));
    model = [...model, row(a, odd, -1), row(d, odd, -2)];
    await expectBoth(path, model);
  }
});

const texts = {
  boolean: ['true', 'false'],
  int8: ['-128', '127'],
  int16: ['-32768', '1'],
  int32: ['-5', '2147483647'],
  int64: ['-9007199254740993', '9223372036854775807'],
  float32: ['0.1', '1.5E20'],
  float64: ['-0.1', '1.0E30'],
  'decimal(5,2)': ['0.05', '999.99'],
  'decimal(38,18)': ['1.000000000000000001', '12345678901234567890.123456789012345678'],
  string: [`${'long '.repeat(10)}😀`, 'é'],
  date: ['1969-12-31', '2024-02-29'],
  timestamp: ['1969-12-31 23:59:59.9985', '2024-01-01 00:00:00.0015'],
  timestamp_ntz: ['1969-12-31 23:59:59.9985', '2024-01-01 00:00:00.0015'],
};

test.each(Object.entries(texts))('%s goes there and back, as data and as a partition', async (type, values) => {
  const rows = [...values, null].map((text, id) => ({ id, x: text }));
  for (const partitionBy of [[], ['x']]) {
    const [ours, theirs] = [newPath(), newPath()];
    for (const one of rows) {
      const frame = session.fromRows([one], { id: 'int64', x: 'string' }).withColumn('x', col('x').cast(type));
      await frame.write.delta(ours, { mode: 'append', partitionBy });
    }
    await peer('copy', ours, { to: theirs, partition_by: partitionBy });
    const table = await session.read.delta(theirs);
    expect(table.schema.x).toBe(type);
    for (const one of rows) {
      const found = table.filter(one.x === null ? col('x').isNull() : col('x').eq(lit(one.x).cast(type)));
      expect(await found.select('id', col('x').cast('string').as('x')).collect()).toEqual([one]);
    }
    const sql = {
      boolean: 'true',
      string: `'${values[0]}'`,
      date: `'${values[0]}'`,
      timestamp: `'${values[0]}Z'`,
      timestamp_ntz: `'${values[0]}'`,
    };
    const where = `x = ${sql[type] ?? `'${values[0]}'`}`;
    expect((await peer('read', ours, { where })).map(({ id }) => id)).toEqual([0]);
  }
});

test('nested and binary columns go there and back', async () => {
  const [ours, theirs] = [newPath(), newPath()];
  const nested = { id: 'int32', b: 'binary', l: 'list<struct<a:int64,s:list<string>>>', m: 'map<string,float64>' };
  const frame = session.fromRows(
    [{ id: 1, b: Uint8Array.of(0, 255), l: [{ a: 1, s: ['x', null] }, null], m: new Map([['k', 1.5]]) }, { id: 2 }],
    nested,
  );
  await frame.write.delta(ours);
  await peer('copy', ours, { to: theirs });
  await expectRows(theirs, await frame.collect());
});

test("each skips files by the other's statistics without losing a row", async () => {
  const path = newPath();
  await append(path, [row(1), row(2, 'a', NaN), row(3, 'a', Infinity)]);
  await peer('write', path, { rows: [row(10)], mode: 'append' });
  expect(await filesRead(path, col('id').lt(5))).toBe('1 of 2');
  const ids = async (frame) => (await frame.collect()).map(({ id }) => id);
  await peer('call', path, { method: 'delete', predicate: 'v > 100' });
  expect(await ids((await session.read.delta(path)).orderBy('id'))).toEqual([1, 10]);
});

test('pyarrow finds every row under filters on our statistics', async () => {
  const path = newPath();
  await append(path, [
    { id: 1, flag: true, v: 1.5, s: 'x'.repeat(40) },
    { id: 2, flag: false, v: Infinity, s: null },
  ]);
  for (const filter of [
    ['flag', '=', true],
    ['v', '<', 2],
    ['s', '=', 'x'.repeat(40)],
  ]) {
    expect(await peer('read_with_pyarrow', path, { filters: [filter] })).toMatchObject([{ id: 1 }]);
  }
});

test('its constraints and features are honoured or refused by name', async () => {
  const path = newPath();
  await peer('write', path, {
    rows: [row(1)],
    configuration: { 'delta.enableDeletionVectors': 'true', 'delta.enableChangeDataFeed': 'true' },
  });
  await append(path, [row(2)]);
  expect(sorted(await peer('read', path))).toEqual([row(1), row(2)]);
  await expectRefusal((await session.deltaTable(path)).update({ v: lit(0) }), 'UNSUPPORTED_FEATURE', /changeDataFeed/);
  await peer('call', path, { method: 'alter.add_constraint', constraints: { positive: 'id > 0' } });
  await expectRefusal(append(path, [row(3)]), 'UNSUPPORTED_FEATURE', /positive/);
});

test('it reads what we write under column mapping', async () => {
  const path = newPath();
  await peer('write', path, {
    rows: [row(1)],
    partition_by: ['p'],
    configuration: { 'delta.columnMapping.mode': 'name' },
  });
  await append(path, [{ ...row(2), 'new one': 1 }], { mergeSchema: true });
  expect(actionOf(path, 1, 'metaData').configuration['delta.columnMapping.maxColumnId']).toBe('4');
  expect(sorted(await peer('read', path))).toEqual([
    { ...row(1), 'new one': null },
    { ...row(2), 'new one': 1 },
  ]);
});

test('pyarrow reads our Parquet', async () => {
  const path = newPath();
  const rows = [
    { id: 1, s: 'é', l: [1.5, null], t: { a: true } },
    { id: null, s: null, l: null, t: null },
  ];
  await session.fromRows(rows).write.parquet(path);
  expect(await peer('read_parquet', path)).toEqual(rows);
});
