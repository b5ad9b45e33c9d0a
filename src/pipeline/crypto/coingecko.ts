import { withoutKey } from '../http/api-key.js';
import { ApiClient, type Api, type ConnectionOptions } from '../http/client.js';
import { complaintIn, isRecord } from '../http/reply.js';
import { SNAPSHOT_SCHEMA } from './snapshots.js';

export const KEY_VARIABLE = 'COINGECKO_API_KEY';
export const COINGECKO_URL = 'https://api.coingecko.com';

const MOST_PER_PAGE = 250;
/** A shorter key is no real one, and could be part of a coin's name by chance. */
const SHORTEST_REAL_KEY = 8;

function coinGecko(hasKey: boolean): Api {
  const keyHint = hasKey ? `Check the demo key in ${KEY_VARIABLE}.` : `Put a demo key in ${KEY_VARIABLE}.`;
  return {
    baseUrl: COINGECKO_URL,
    rate: hasKey ? 30 : 5,
    keyHeaders: (key) => ({ 'x-cg-demo-api-key': key }),
    hints: { 401: keyHint, 429: hasKey ? 'Try again later.' : `${keyHint} It allows more requests.` },
  };
}

/** A coin's values, in the order of `SNAPSHOT_SCHEMA`. */
function rowOf(client: ApiClient, coin: unknown, subject: string, key: string): unknown[] {
  if (!isRecord(coin) || !coin.id) throw client.failure(subject, `a coin has no 'id', ${client.quote(coin)}.`);
  return Object.entries(SNAPSHOT_SCHEMA).map(([name, type]) => {
    const value = coin[name] ?? null;
    if (value === null || (type === 'float64' && Number.isFinite(value))) return value;
    if (type === 'string' && typeof value === 'string') {
      return key.length < SHORTEST_REAL_KEY ? value : withoutKey(value, key);
    }
    const wanted = type === 'string' ? 'text' : 'a number';
    throw client.failure(subject, `the ${name} of ${client.quote(coin.id)} is ${client.quote(value)}, not ${wanted}.`);
  });
}

/** Snapshots of the largest `coins` coins by market cap, or of all if there are fewer. */
export async function fetchSnapshots(
  coins: number,
  options: ConnectionOptions,
  onProgress?: (coinsFetched: number) => void,
): Promise<unknown[][]> {
  const { key = '' } = options;
  const client = new ApiClient(coinGecko(key !== ''), options);
  const query = `vs_currency=usd&order=market_cap_desc&per_page=${Math.min(coins, MOST_PER_PAGE)}`;
  const rows: unknown[][] = [];
  // Ranks shift between requests, so a coin can be on two pages.
  const ids = new Set<unknown>();
  for (let page = 1; ids.size < coins; page++) {
    onProgress?.(ids.size);
    const subject = `page ${page} of CoinGecko's markets`;
    const body = await client.get(`/api/v3/coins/markets?${query}&page=${page}`, subject);
    if (!Array.isArray(body)) {
      throw client.failure(subject, `the reply is not a list of coins, ${client.quote(complaintIn(body) ?? body)}.`);
    }
    const known = ids.size;
    for (const coin of body) {
      if (ids.size === coins) break;
      const row = rowOf(client, coin, subject, key);
      rows.push(row);
      ids.add(row[0]);
    }
    // An empty page is the end, and so is one of nothing but repeats.
    if (ids.size === known) break;
  }
  return rows;
}
