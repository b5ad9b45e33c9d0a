import { describe, expect, it } from 'vitest';
import * as pipeline from '../../src/pipeline/index.js';
import { runVariants } from '../../src/pipeline/stocks/pipeline.js';
import { folderOf, parquetOf, session, someBars } from './support.js';

const input = await parquetOf(await someBars({ tickers: 2, days: 2 }));

describe.each([
  ['fixed', 'closes'],
  ['fixed', 'returns'],
  ['broken', 'closes'],
] as const)('the %s variant, correlating %s', async (variant, correlation) => {
  const { variants } = await runVariants(session, { input, correlation, out: folderOf() }, [variant], true);
  const changed = ['Daily bars', 'Correlation'];
  const stages = variants[0].stages.filter(({ name }) => correlation === 'closes' || changed.includes(name));
  it.for(stages)('plans $name', ({ plans }) => {
    expect(plans.map(({ text }) => text).join('\n')).toMatchSnapshot();
  });
});

it('counts the exchanges that ran in each stage, and leaves no trace in the session', async () => {
  const own = session.withOptions({});
  const { stages } = await pipeline.runStockPipeline(own, { input, out: folderOf() });
  expect(stages.map(({ name, shuffles, broadcasts }) => [name, shuffles, broadcasts])).toEqual([
    ['Validate', 2, 0],
    ['Daily bars', 1, 0],
    ['Indicators', 1, 1],
    ['Correlation', 1, 1],
    ['Signal report', 0, 0],
    ['Write', 1, 0],
    ['Summary', 1, 0],
  ]);
  expect(own.history()).toEqual([]);
});

it('says what to change when returns are asked of daily bars without minutes', async () => {
  const daily = pipeline.dailyBars(await session.read.parquet(input));
  expect(() => pipeline.correlatedPairs(daily, { correlation: 'returns' })).toThrow(/give dailyBars/);
});
