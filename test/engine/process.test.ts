// Whole scripts on the built package. One that did not exit by itself would run into the time limit.
import { execFile } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { spillFolder } from './support.js';

const PRELUDE = `
  import * as pf from '${new URL('../../dist/index.js', import.meta.url)}';
  const range = (session, rows) => session
    .fromRows(Array.from({ length: rows / 100 }, (_, at) => ({ start: 100 * at })))
    .select(pf.explode(pf.sequence('start', pf.col('start').plus(99))).as('id'));
  const onWorkers = (options) => pf.createSession({ workers: 2, tuning: { inlineBytes: 0 }, ...options });`;

const node = (...args) => promisify(execFile)(process.execPath, args, { timeout: 100_000 });
const inline = (script, ...flags) => node(...flags, '--input-type=module', '-e', PRELUDE + script);

const UNCLOSED = `console.log(await range(onWorkers(), 1000).cache().distinct().count());`;

test('a script that never closes its session exits', async () => {
  const file = join(spillFolder(), 'script.mjs');
  writeFileSync(file, PRELUDE + UNCLOSED);
  expect(await node(file)).toEqual({ stdout: '1000\n', stderr: '' });
});

test('so does one given with -e', async () => {
  expect(await inline(UNCLOSED)).toEqual({ stdout: '1000\n', stderr: '' });
});

test('so does one after a worker has died and been replaced', async () => {
  const { stdout } = await inline(`
    const exit = pf.udf({ module: '${new URL('udfs.js', import.meta.url)}', export: 'exit' }, 'int64');
    await range(onWorkers(), 1000).select(exit('id')).collect().catch((error) => console.log(error.code));`);
  expect(stdout).toBe('WORKER_FAILED\n');
});

test('a spilled cache and an unfinished stream leave no file when the script ends', async () => {
  const folder = spillFolder();
  const { stdout } = await inline(`
    import { readdirSync } from 'node:fs';
    await range(onWorkers({ memoryLimit: 1 }), 1000).cache().repartition(2).stream().next();
    console.log(readdirSync(${JSON.stringify(folder)}).length);`);
  expect([stdout, readdirSync(folder)]).toEqual(['2\n', []]);
});

test.each([
  ['numbers', 5_000_000, `pf.col('id').div(2)`],
  ['text', 1_000_000, `pf.concat(pf.lit('～'.repeat(20) + 'x'.repeat(60)), 'id')`],
  [
    'lists',
    500_000,
    `pf.transform(pf.sequence(pf.lit(1), pf.lit(20)), (n) => pf.struct(n.plus(pf.col('id')).as('n')))`,
  ],
])('a collect of %s too large for the heap fails with advice, and the session goes on', async (_, rows, column) => {
  const script = `
    const frame = range(pf.createSession({ workers: 0 }), ${rows}).withColumn('x', ${column});
    await frame.collect().catch((error) => console.log(error.code, error.message));
    console.log((await frame.limit(5).collect()).length);`;
  const { stdout } = await inline(script, '--max-old-space-size=64');
  expect(stdout).toMatch(/^RESULT_TOO_LARGE .*stream\(\).*toArrow\(\).*\n5\n$/);
});

test('queries run as JavaScript where there is no WebAssembly', async () => {
  const file = join(spillFolder(), 'script.mjs');
  const script = `
    const totals = range(onWorkers(), 5000).groupBy(pf.col('id').mod(2).as('odd')).agg(pf.sum('id').as('total'));
    console.log(typeof WebAssembly, JSON.stringify(await totals.orderBy('odd').collect()));`;
  writeFileSync(file, PRELUDE + script);
  const { stdout } = await node('--jitless', file);
  expect(stdout).toBe('undefined [{"odd":0,"total":6247500},{"odd":1,"total":6250000}]\n');
});
