import { expect, it } from 'vitest';
import { syntheticBars } from '../../src/pipeline/stocks/synthetic/bars.js';
import { someBars } from './support.js';

it.for([1, 2])('has the reference size by default, with seed %i', (seed) => {
  const tickers = [...syntheticBars({ seed })];
  expect(new Set(tickers.map(({ ticker }) => ticker)).size).toBe(10);
  expect(tickers.reduce((days, { date }) => days + new Set(date).size, 0)).toBe(2662);
  expect(tickers.reduce((bars, { volume }) => bars + volume.filter((shares) => shares > 0).length, 0)).toBe(1_719_450);
});

it('depends on its seed alone', async () => {
  const [first, again, other] = await Promise.all([5, 5, 6].map((seed) => someBars({ tickers: 1, days: 1, seed })));
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

it("keeps New York's hours, across a change of the clocks, and skips weekends and holidays", async () => {
  const bars = await someBars({ tickers: 1, days: 50 });
  const clock = new Intl.DateTimeFormat('sv', { timeZone: 'America/New_York', dateStyle: 'short', timeStyle: 'short' });
  const isSound = ({ trade_date, timestamp, open, close, high, low }) => {
    const [date, time] = clock.format(timestamp).split(' ');
    const isInRange = low <= Math.min(open, close) && high >= Math.max(open, close);
    return date === trade_date && time >= '04:00' && time < '20:00' && isInRange;
  };
  expect(bars.filter((bar) => !isSound(bar))).toEqual([]);
  const dates = [...new Set(bars.map((bar) => bar.trade_date))];
  expect(dates.slice(8, 10)).toEqual(['2024-01-12', '2024-01-16']);
  expect(dates.at(-1)).toBe('2024-03-13');
});
