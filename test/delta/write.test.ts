import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { col, lit, udf } from '../../src/index.js';
import { expectRefusal } from '../support/errors.js';
import { actionOf, append, dataFiles, editCommit, editFields, expectRows, newPath, session } from './support.js';

const rows = [
  { id: 1, p: 'a' },
  { id: 2, p: 'a' },
  { id: 3, p: 'b' },
];
const overwrite = (path, data, options = {}) => append(path, data, { mode: 'overwrite', ...options });

async function created(options = {}) {
  const path = newPath();
  await append(path, rows, options);
  return path;
}

test('the three modes', async () => {
  const path = join(newPath(), 'deep', 'er');
  expect(await session.fromRows(rows).write.delta(path, { partitionBy: 'p' })).toMatchObject({
    rows: 3,
    files: 2,
    version: 0,
  });
  await expectRefusal(session.fromRows(rows).write.delta(path), 'PATH_ALREADY_EXISTS', /append/);
  await append(path, [{ P: 'c', id: 4 }]);
  await expectRows(path, [...rows, { id: 4, p: 'c' }]);
  await (await session.read.delta(path)).filter(col('id').gt(3)).write.delta(path, { mode: 'overwrite' });
  await expectRows(path, [{ id: 4, p: 'c' }]);
  expect(actionOf(path, 2, 'add').partitionValues).toEqual({ p: 'c' });
});

test('a table of no rows keeps its schema', async () => {
  const path = newPath();
  await append(path, [], { partitionBy: 'p' }, { id: 'int32', p: 'date' });
  expect((await session.read.delta(path)).schema).toEqual({ id: 'int32', p: 'date' });
  await expectRows(path, []);
});

test('no partition value leaves the table or changes', async () => {
  const parent = newPath();
  const path = join(parent, 'table');
  const values = ['..', '../../x', '/etc', 'a b+c%20#?', 'a=b:c\\d', 'é😀', '__HIVE_DEFAULT_PARTITION__', 'null', null];
  const data = values.map((value, id) => ({ id, ['__proto__']: value }));
  await append(path, data, { partitionBy: '__proto__' });
  await expectRows(path, data);
  expect(readdirSync(parent)).toEqual(['table']);
});

test('the schema is enforced, and grows only on request', async () => {
  const path = newPath();
  await append(path, [{ id: 1, price: 1.5, s: { a: 1 }, l: [{ a: 1 }] }]);
  await expectRefusal(
    append(path, [{ id: 2, prize: 1 }]),
    'SCHEMA_MISMATCH',
    /no column 'prize'.*'price'.*mergeSchema/,
  );
  await expectRefusal(append(path, [{ s: { b: 1 } }]), 'SCHEMA_MISMATCH', /no column 's.b'/);
  await expectRefusal(
    append(path, [{ id: 2.5 }], { mergeSchema: true }),
    'SCHEMA_MISMATCH',
    /'id' is int64 in the table and float64/,
  );
  await expectRefusal(append(path, [{ id: 2 }], { partitionBy: 'id' }), 'SCHEMA_MISMATCH', /not partitioned/);
  await expectRefusal(append(path, [{ id: 2 }], { mergeShema: true }), 'INVALID_OPTION', /mergeSchema/);
  await append(path, [{ price: 2, extra: 'x', s: { b: 'y', a: 2 }, l: [{ b: 3 }, null] }, { id: 3 }], {
    mergeSchema: true,
  });
  await expectRows(path, [
    { id: 1, price: 1.5, s: { a: 1, b: null }, l: [{ a: 1, b: null }], extra: null },
    { id: null, price: 2, s: { a: 2, b: 'y' }, l: [{ a: null, b: 3 }, null], extra: 'x' },
    { id: 3, price: null, s: null, l: null, extra: null },
  ]);
});

test('overwriteSchema replaces the columns, and keeps the partitioning unless told', async () => {
  const path = await created({ partitionBy: 'p' });
  await overwrite(path, [{ p: 1, v: true }], { overwriteSchema: true });
  expect(actionOf(path, 1, 'metaData')).toMatchObject({
    id: actionOf(path, 0, 'metaData').id,
    partitionColumns: ['p'],
  });
  await expectRefusal(overwrite(path, [{ v: 1 }], { overwriteSchema: true }), 'SCHEMA_MISMATCH', /partitionBy/);
  await overwrite(path, [{ v: 1 }], { overwriteSchema: true, partitionBy: [] });
  await expectRows(path, [{ v: 1 }]);
  await expectRows(path, rows, { version: 0 });
});

test('only a timestamp without a zone raises the protocol', async () => {
  const path = await created();
  expect(actionOf(path, 0, 'protocol')).toEqual({ minReaderVersion: 1, minWriterVersion: 2 });
  await append(path, [{ l: [] }], { mergeSchema: true }, { l: 'list<timestamp_ntz>' });
  expect(actionOf(path, 1, 'protocol')).toEqual({
    minReaderVersion: 3,
    minWriterVersion: 7,
    readerFeatures: ['timestampNtz'],
    writerFeatures: ['appendOnly', 'invariants', 'timestampNtz'],
  });
});

test('replaceWhere works on any column, and refuses rows outside it', async () => {
  const path = await created({ partitionBy: 'p' });
  const before = dataFiles(path);
  const strays = [
    { id: 9, p: 'a' },
    { id: 9, p: 'b' },
    { id: 9, p: null },
  ];
  await expectRefusal(
    overwrite(path, strays, { replaceWhere: col('p').eq('a') }),
    'CONSTRAINT_VIOLATION',
    /2 rows.*replaceWhere/,
  );
  expect(dataFiles(path)).toEqual(before);
  await overwrite(path, [{ id: 7, p: 'b' }], { replaceWhere: col('p').eq('b') });
  await session
    .fromRows([{ id: 0, p: 'c' }], { id: 'int8', p: 'string' })
    .write.delta(path, { mode: 'overwrite', replaceWhere: col('id').lt(2) });
  await expectRows(path, [
    { id: 2, p: 'a' },
    { id: 7, p: 'b' },
    { id: 0, p: 'c' },
  ]);
});

test('NOT NULL is honoured at every depth', async () => {
  const path = newPath();
  const schema = { id: 'int64', s: 'struct<a:int64>', l: 'list<int64>', m: 'map<string,int64>' };
  await append(path, [{ id: 1 }], {}, schema);
  editFields(path, ([id, s, l, m]) => {
    id.nullable = s.type.fields[0].nullable = l.type.containsNull = m.type.valueContainsNull = false;
  });
  await append(path, [{ id: 2 }, { id: 3, s: { a: 1 }, l: [1], m: new Map([['k', 1]]) }], {}, schema);
  const before = dataFiles(path);
  for (const [row, name] of [
    [{ id: null }, 'id'],
    [{ s: { a: null } }, 's.a'],
    [{ l: [1, null] }, 'l.element'],
    [{ m: new Map([['k', null]]) }, 'm.value'],
  ]) {
    await expectRefusal(
      append(path, [{ id: 4, ...row }], {}, schema),
      'CONSTRAINT_VIOLATION',
      `NOT NULL constraint on '${name}'`,
    );
  }
  await expectRefusal((await session.deltaTable(path)).update({ id: lit(null) }), 'CONSTRAINT_VIOLATION', /NOT NULL/);
  expect(dataFiles(path)).toEqual(before);
});

const property = (key, value) => (path) => editCommit(path, 0, 'metaData', () => ({ configuration: { [key]: value } }));
const columnRule = (key) => (path) => editFields(path, ([id]) => (id.metadata = { [key]: 'x' }));

test.each([
  [
    'rowTracking',
    (path) => editCommit(path, 0, 'protocol', () => ({ minWriterVersion: 7, writerFeatures: ['rowTracking'] })),
  ],
  ['writer version 8', (path) => editCommit(path, 0, 'protocol', () => ({ minWriterVersion: 8 }))],
  ['constraint positive', property('delta.constraints.positive', 'id > 0')],
  ['invariants', columnRule('delta.invariants')],
  ['generatedColumns', columnRule('delta.generationExpression')],
  ['identityColumns', columnRule('delta.identity.start')],
])('%s is refused before anything is written', async (name, change) => {
  const path = await created();
  change(path);
  await expectRefusal(append(path, rows), 'UNSUPPORTED_FEATURE', name);
  await expectRefusal((await session.deltaTable(path)).update({ id: lit(0) }), 'UNSUPPORTED_FEATURE', name);
  expect(dataFiles(path)).toHaveLength(1);
  await expectRows(path, rows);
});

test.each([
  ['delta.appendOnly', 'CONSTRAINT_VIOLATION'],
  ['delta.enableChangeDataFeed', 'UNSUPPORTED_FEATURE'],
])('%s allows appends and refuses a delete', async (name, code) => {
  const path = await created();
  property(name, 'true')(path);
  await append(path, rows);
  await expectRefusal((await session.deltaTable(path)).delete(col('id').eq(1)), code, name);
  await expectRows(path, [...rows, ...rows]);
});

test('a failed or cancelled write leaves nothing', async () => {
  const failing = session.fromRows(rows).withColumn('id', col('p').cast('int64'));
  const fresh = newPath();
  await expectRefusal(failing.write.delta(fresh), 'CAST_INVALID_INPUT', /'a'/);
  expect(existsSync(fresh)).toBe(false);

  const path = await created();
  await expectRefusal(failing.write.delta(path, { mode: 'overwrite' }), 'CAST_INVALID_INPUT', /'a'/);
  const controller = new AbortController();
  const abort = udf((id) => (controller.abort(), id), 'int64');
  const cancelled = session.fromRows(rows).withColumn('id', abort(col('id')));
  await expectRefusal(
    cancelled.write.delta(path, { mode: 'overwrite', signal: controller.signal }),
    'CANCELLED',
    /cancel/,
  );
  expect(dataFiles(path)).toHaveLength(1);
  await expectRows(path, rows);
});

test('a folder of other files is not taken over', async () => {
  const path = newPath();
  mkdirSync(path);
  writeFileSync(join(path, 'notes.txt'), 'mine');
  await expectRefusal(overwrite(path, rows), 'PATH_ALREADY_EXISTS', /notes\.txt/);
  await expectRefusal(overwrite(join(path, 'notes.txt'), rows), 'IO_ERROR', /notes\.txt/);
  expect(readdirSync(path)).toEqual(['notes.txt']);
});
