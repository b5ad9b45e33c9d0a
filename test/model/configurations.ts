// The ways to run one plan. Their order, and the settings that they leave open, are drawn from the plan's seed.
import { createSession } from '../../src/index.js';
import { RULE_NAMES } from '../../src/planner/plan-query.js';
import { Random } from './random.js';

const ENGINES = {
  plain: { workers: 0 },
  tinyBatches: { workers: 0, tuning: { batchRows: 3 } },
  constantHash: { workers: 0, tuning: { batchRows: 16, hashMask: 0 } },
  workers: { workers: 2, tuning: { batchRows: 7, inlineBytes: 0 } },
  spilling: { workers: 0, memoryLimit: 1, tuning: { batchRows: 8 } },
  spillingWorkers: { workers: 2, memoryLimit: 1, tuning: { inlineBytes: 0 } },
};

export function openSessions() {
  return Object.fromEntries(Object.entries(ENGINES).map(([name, options]) => [name, createSession(options)]));
}

export function configurationsOf(seed) {
  const random = new Random(~seed);
  const drawn = () => ({
    shufflePartitions: random.pick([1, 2, 3, 8]),
    broadcastThreshold: random.pick([-1, -1, 300, 10_000_000]),
    adaptive: random.chance(0.6),
    skewThreshold: random.pick([0, 4_000_000]),
    preferSortMergeJoin: random.chance(0.3),
    disabledRules: random.chance(0.3) ? RULE_NAMES.filter(() => random.chance(0.3)) : [],
  });
  return random.shuffled([
    { engine: 'plain', options: {} },
    { engine: 'plain', options: { disabledRules: RULE_NAMES } },
    { engine: 'plain', options: { broadcastThreshold: -1, adaptive: false } },
    { engine: 'plain', options: { broadcastThreshold: -1, preferSortMergeJoin: true } },
    { engine: 'tinyBatches', options: drawn() },
    { engine: 'tinyBatches', options: drawn(), action: random.pick(['stream', 'count', 'analyze']) },
    { engine: 'constantHash', options: drawn() },
    { engine: 'workers', options: drawn() },
    { engine: random.chance(0.75) ? 'spilling' : 'spillingWorkers', options: drawn() },
    ...(random.chance(0.3) ? [{ engine: random.pick(['plain', 'workers']), options: drawn(), parquet: true }] : []),
  ]);
}
