import { readFileSync, readdirSync, rmSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PlanframeError, col, lit } from '../../src/index.js';
import { expectRefusal } from '../support/errors.js';
import {
  actionOf,
  actionsOf,
  append,
  commitPath,
  editCommit,
  editFields,
  expectRows,
  filesRead,
  newPath,
  putCommit,
  session,
} from './support.js';

const ids = (count) => Array.from({ length: count }, (_, id) => ({ id }));
const count = async (path, condition) => (await session.read.delta(path)).filter(condition).count();

async function tableOfCommits(commits) {
  const path = newPath();
  for (const row of ids(commits)) await append(path, [row]);
  return path;
}

/** A table of one file whose statistics are as another writer logged them. */
async function withStats(frame, stats) {
  const path = newPath();
  await frame.write.delta(path);
  editCommit(path, 0, 'add', () => ({ stats }));
  return path;
}

const timestamp = (text) => lit(text).cast('timestamp');
const timestamps = (...texts) => session.fromRows(texts.map((v) => ({ v }))).select(col('v').cast('timestamp').as('v'));

test('a timestamp maximum cut to milliseconds still finds its row', async () => {
  const bound = '{"v":"2024-01-01T00:00:00.001Z"}';
  const path = await withStats(
    timestamps('2024-01-01 00:00:00.001500'),
    `{"numRecords":1,"minValues":${bound},"maxValues":${bound}}`,
  );
  expect(await count(path, col('v').gt(timestamp('2024-01-01 00:00:00.001200')))).toBe(1);
  expect(await filesRead(path, col('v').gt(timestamp('2024-01-01 00:00:00.002')))).not.toBe('1 of 1');
});

const prefix = 'p'.repeat(32);

test.each([
  ['a cut string', 'string', `${prefix}z`, `"${prefix}"`],
  ["Spark's mark after a cut string", 'string', `${prefix}😀`, `"${prefix}\ufffd"`],
  ['an int64 past 2^53', 'int64', 9007199254740993n, '9007199254740993'],
  ['a decimal logged as a double', 'decimal(38,18)', '1.000000000000000001', '1.0'],
  ['a float32', 'float32', 0.1, '0.1'],
  ['a bound of the wrong type', 'int64', 5, '"text"'],
])('a maximum for %s never hides its row', async (_, type, value, logged) => {
  const frame = session.fromRows([{ v: value }], { v: type });
  const path = await withStats(frame, `{"numRecords":1,"maxValues":{"v":${logged}}}`);
  expect(await count(path, col('v').eq(lit(value).cast(type)))).toBe(1);
});

test('NaN and a missing null count are unknown', async () => {
  const frame = session.fromRows([{ v: 4.5 }, { v: NaN }, { v: null }]);
  const path = await withStats(frame, '{"numRecords":3,"minValues":{"v":4.5},"maxValues":{"v":4.5}}');
  expect([await count(path, col('v').gt(9)), await count(path, col('v').isNull())]).toEqual([1, 1]);
});

test('our statistics are exact, or rounded outwards', async () => {
  const path = newPath();
  const rows = [
    { n: 9007199254740993n, d: '12345678901234567890.12', s: `${prefix}z`, f: NaN, v: '1969-12-31 23:59:59.9985' },
  ];
  const frame = session.fromRows(rows, { n: 'int64', d: 'decimal(38,2)', s: 'string', f: 'float64', v: 'string' });
  await frame.withColumn('v', col('v').cast('timestamp')).write.delta(path);
  const exact = '"n":9007199254740993,"d":12345678901234567890.12';
  expect(actionOf(path, 0, 'add').stats).toContain(
    `"minValues":{${exact},"s":"${prefix}","f":"NaN","v":"1969-12-31T23:59:59.998Z"},"maxValues":{${exact},"s":"${prefix.slice(1)}q","f":"NaN","v":"1969-12-31T23:59:59.999Z"}`,
  );
});

test('partitions and statistics skip files', async () => {
  const path = newPath();
  for (const n of [1, 2, 3])
    await append(
      path,
      ['a', 'b'].map((p) => ({ p, n, f: n + 0.5, s: `s${n}` })),
      { partitionBy: 'p' },
    );
  expect(await filesRead(path, col('p').eq('a'))).toBe('3 of 6');
  expect(await filesRead(path, col('f').gt(3))).toBe('2 of 6');
  expect(await filesRead(path, col('s').eq('s2').and(col('p').eq('b')))).toBe('1 of 6');
});

test('files of a narrower type read as the widened one', async () => {
  const path = newPath();
  await append(
    path,
    [{ i: 7, f: 0.1, d: '1.5', t: '2024-03-01' }],
    {},
    { i: 'int32', f: 'float32', d: 'decimal(3,1)', t: 'date' },
  );
  const features = ['typeWidening', 'timestampNtz'];
  editCommit(path, 0, 'protocol', () => ({
    minReaderVersion: 3,
    minWriterVersion: 7,
    readerFeatures: features,
    writerFeatures: features,
  }));
  editCommit(path, 0, 'add', () => ({ stats: '{"numRecords":1,"maxValues":{"f":0.1},"nanCount":{"f":0}}' }));
  editFields(path, (fields) =>
    ['long', 'double', 'decimal(20,3)', 'timestamp_ntz'].forEach((type, index) => {
      Object.assign(fields[index], {
        type,
        metadata: { 'delta.typeChanges': [{ fromType: fields[index].type, toType: type }] },
      });
    }),
  );
  const table = (await session.read.delta(path)).filter(col('f').gt(0.1));
  expect(await table.withColumn('t', col('t').cast('string')).collect()).toEqual([
    { i: 7, f: Math.fround(0.1), d: '1.500', t: '2024-03-01 00:00:00' },
  ]);
});

test('time travel by version and by time', async () => {
  const path = await tableOfCommits(3);
  [0, 1, 2].forEach((version) => utimesSync(commitPath(path, version), 1000 + version * 60, 1000 + version * 60));
  await expectRows(path, ids(2), { version: 1 });
  await expectRows(path, ids(1), { timestamp: new Date(1_059_999) });
  await expectRows(path, ids(2), { timestamp: '1970-01-01 00:17:40' });
  await expectRows(path, ids(3), { timestamp: new Date() });
  await expectRefusal(session.read.delta(path, { version: 3 }), 'VERSION_NOT_FOUND', /latest is 2/);
  await expectRefusal(session.read.delta(path, { timestamp: new Date(0) }), 'VERSION_NOT_FOUND', /earliest/);
  await expectRefusal(session.read.delta(path, { timestamp: '2999-01-01' }), 'VERSION_NOT_FOUND', /future/);
  await expectRefusal(session.read.delta(path, { timestamp: 'soon' }), 'INVALID_OPTION', /soon/);
  await expectRefusal(session.read.delta(path, { version: -1 }), 'INVALID_OPTION', /whole number/);
});

test('a checkpoint comes every ten commits, and neither a stale hint nor a cut-off checkpoint matters', async () => {
  const path = await tableOfCommits(22);
  const log = join(path, '_delta_log');
  const checkpoints = readdirSync(log).filter((name) => name.includes('.checkpoint.'));
  expect(checkpoints.map((name) => parseInt(name))).toEqual([10, 20]);
  for (let version = 0; version <= 10; version++) rmSync(commitPath(path, version));
  writeFileSync(join(log, '_last_checkpoint'), '{"version":30,"size":1}');
  await expectRows(path, ids(22));
  truncateSync(join(log, checkpoints[1]), 100);
  await expectRows(path, ids(22));
  truncateSync(join(log, checkpoints[0]), 100);
  await expectRefusal(session.read.delta(path), 'INVALID_TABLE', /20\.checkpoint\.parquet/);
});

test('a v2 checkpoint in JSON reads', async () => {
  const path = await tableOfCommits(1);
  const actions = [{ checkpointMetadata: { version: 0 } }, ...actionsOf(path, 0).slice(1)];
  const name = commitPath(path, 0).replace('.json', '.checkpoint.80a083e8-7026-4e79-81be-64bd76c43a11.json');
  writeFileSync(name, actions.map((action) => JSON.stringify(action)).join('\n'));
  rmSync(commitPath(path, 0));
  await expectRows(path, ids(1));
});

test('a table made anew at the same path is read afresh', async () => {
  const path = await tableOfCommits(2);
  await expectRows(path, ids(2));
  rmSync(path, { recursive: true });
  await append(path, [{ other: 'x' }]);
  await expectRows(path, [{ other: 'x' }]);
});

test('what cannot be read is refused by name', async () => {
  const path = await tableOfCommits(1);
  putCommit(path, 1, [
    { protocol: { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: ['catalogManaged'], writerFeatures: [] } },
  ]);
  await expectRefusal(session.read.delta(path), 'UNSUPPORTED_FEATURE', /catalogManaged/);
  putCommit(path, 1, [{ add: { path: 's3://bucket/a.parquet', size: 1 } }]);
  await expectRefusal(session.read.delta(path), 'UNSUPPORTED_FEATURE', /not a local file/);
  writeFileSync(commitPath(path, 1), '{"add":{"pa');
  await expectRefusal(session.read.delta(path), 'INVALID_TABLE', /1\.json is damaged at line 1/);
  await expectRefusal(session.read.delta(newPath()), 'PATH_NOT_FOUND', /does not exist/);
});

test('a mutated log gives rows or a PlanframeError', async () => {
  const path = newPath();
  await append(path, [{ p: 1, v: 'a', l: [{ x: 1 }] }], { partitionBy: 'p' });
  const original = readFileSync(commitPath(path, 0), 'utf8');
  const values = [...original.matchAll(/(?<=:)(\\?"[\w=/.-]*\\?"|\d+|\{\}|true|\[[^[{]*\])/g)];
  const replacement = fc.constantFrom(
    'null',
    '-1',
    '1e999',
    '[]',
    '{}',
    '""',
    'true',
    '[null]',
    '"file:///%2f"',
    '"\\u0000"',
  );
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...values), replacement, async (match, text) => {
      rmSync(commitPath(path, 0));
      writeFileSync(
        commitPath(path, 0),
        original.slice(0, match.index) + text + original.slice(match.index + match[0].length),
      );
      try {
        expect((await (await session.read.delta(path)).collect()).length).toBeLessThanOrEqual(1);
      } catch (error) {
        if (!(error instanceof PlanframeError)) throw error;
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});
