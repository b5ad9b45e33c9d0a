import { afterAll, expect, test } from 'vitest';
import { checkSeed } from './check.js';
import { openSessions } from './configurations.js';

const FIRST_SEED = Number(process.env.MODEL_SEED ?? 0);
const PLANS = Number(process.env.MODEL_PLANS ?? 150);
const WAYS = Number(process.env.MODEL_WAYS ?? Infinity);
const PLANS_PER_TEST = 50;

const sessions = openSessions();
afterAll(() => Promise.all(Object.values(sessions).map((session) => session.close())));

for (let start = FIRST_SEED; start < FIRST_SEED + PLANS; start += PLANS_PER_TEST) {
  const end = Math.min(start + PLANS_PER_TEST, FIRST_SEED + PLANS);
  test(`the plans of seeds ${start} to ${end - 1} agree with the model`, async () => {
    for (let seed = start; seed < end; seed++) expect(await checkSeed(sessions, seed, WAYS)).toBeUndefined();
  });
}
