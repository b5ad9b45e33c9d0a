import { HOUR_MS } from '../durations.js';
import { seededRandom } from '../random.js';

export const MOST_SYNTHETIC_COINS = 2000;

const SEED = 1;
const START_MS = Date.UTC(2024, 0, 1);
const HOURS = 30 * 24;
/** The share of prices, caps and volumes that are null, as some are in real replies. */
const MISSING = 0.002;

/** Hourly snapshots for 30 days, in the order of `SNAPSHOT_SCHEMA`. A coin's do not depend on the number of coins. */
export function syntheticSnapshots(coins: number): unknown[][] {
  const times = Array.from({ length: HOURS }, (_, hour) => new Date(START_MS + hour * HOUR_MS).toISOString());
  const rows: unknown[][] = [];
  for (let coin = 1; coin <= coins; coin++) {
    const random = seededRandom(SEED, coin);
    const reported = (value: number): number | null => (random() < MISSING ? null : value);
    const names = [`synthetic-${coin}`, `syn${coin}`, `Synthetic Coin ${coin}`];
    let price = 10 ** (6 * random() - 2);
    let turnover = 0.02 + 0.1 * random();
    const supply = 8e11 / coin ** 1.5 / price;
    for (const time of times) {
      price *= Math.exp(0.02 * (random() - 0.5));
      turnover *= Math.exp(0.1 * (random() - 0.5));
      const cap = price * supply;
      rows.push([...names, reported(price), reported(Math.round(cap)), reported(cap * turnover), time]);
    }
  }
  return rows;
}
