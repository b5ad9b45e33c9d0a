import { count, sum } from '../../index.js';
import { addIndicators, correlatedPairs, dailyBars, signalReport, tallyBars, writeSignals } from './stages.js';
import type { Tally, Variant } from './variant.js';

export const fixed: Variant = {
  settings: { shufflePartitions: 20, broadcastThreshold: '10MiB', adaptive: true, preferSortMergeJoin: false },
  caches: true,
  tally: (bars, action) => tallyBars(bars).typed<Tally>().collect(action),
  daily: dailyBars,
  indicators: addIndicators,
  // Any action fills the cache with every column. One task can add up its few rows, with no shuffle.
  totals: (days) =>
    days.coalesce(1).agg(count().as('days'), sum('bar_count').as('bars'), sum('repeated_bars').as('repeats')),
  pairs: correlatedPairs,
  report: signalReport,
  write: writeSignals,
};
