import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { runCryptoPipeline } from '../../src/pipeline/crypto/pipeline.js';
import { SHARED_BARS, expectResults, hasSharedBars, runOf } from '../pipeline/support.js';
import { CLI } from '../support/command-line.js';
import { errorOf } from '../support/errors.js';
import { REMOTE, bothEngines, expectClose } from './support.js';

const { local, spark, folder } = bothEngines();

it.skipIf(!hasSharedBars)(
  "planframe stocks --remote gives the reference's results on real bars (needs ../shared)",
  async () => {
    const out = join(folder, 'lean');
    const flags = ['--remote', REMOTE, '--input', join(SHARED_BARS, 'lean-2013-10.csv'), '--out', out, '--json'];
    const { stdout } = await promisify(execFile)(process.execPath, [CLI, 'stocks', ...flags, '--no-report']);
    const table = await local.deltaTable(join(out, 'signals'));
    const signals = await (await table.toDF()).orderBy('ticker', 'trade_date').collect();
    const { fixed } = JSON.parse(stdout);
    const expected = JSON.parse(readFileSync(join(SHARED_BARS, 'lean-2013-10.expected.json'), 'utf8'));
    expectResults({ ...fixed, signals }, { ...expected, warnings: [], advice: [] });
    expect(readFileSync(join(out, 'signals/_delta_log', `${'0'.repeat(20)}.json`), 'utf8')).toContain('Apache-Spark');
    expect(fixed.stages[1].shuffles).toBeGreaterThan(0);
  },
);

it('the stock pipeline gives the local results on synthetic bars', async () => {
  const options = { tickers: 3, days: 4, correlation: 'returns' } as const;
  const { stages, ...expected } = await runOf(options, local);
  const run = await runOf(options, spark);
  expectResults(run, expected);
  expect(run.stages).toHaveLength(stages.length);
});

it('the broken variant is refused for its UDFs', async () => {
  const error = await errorOf(runOf({ tickers: 1, days: 1, variant: 'broken' }, spark));
  expect(error).toMatchObject({ code: 'UNSUPPORTED_FEATURE', message: expect.stringContaining('UDF') });
});

it('the crypto pipeline gives the local results', async () => {
  const resultOf = async (session, out) => {
    const { snapshots, bronze, silver, gold } = await runCryptoPipeline(session, { coins: 12, out: join(folder, out) });
    const exported = await (await local.read.csv(gold.csv)).orderBy('partition_date').collect();
    return [snapshots, bronze.rows, bronze.rowsAdded, silver.rows, silver.rowsAdded, gold.days, exported];
  };
  expectClose(await resultOf(spark, 'theirs'), await resultOf(local, 'ours'));
});
