// The aggregates endpoint of Massive, which was Polygon.io.
import type { Api, ApiClient } from '../http/client.js';
import { complaintIn, isRecord } from '../http/reply.js';
import type { DateRange } from './request.js';

export interface Bar {
  /** Epoch milliseconds. */
  readonly t: number;
  readonly o: number;
  readonly c: number;
  readonly h: number;
  readonly l: number;
  readonly v: number;
  readonly vw?: number | null;
  readonly n?: number | null;
}

export const KEY_VARIABLES = ['MASSIVE_API_KEY', 'POLYGON_API_KEY'];

export const MASSIVE: Api = {
  baseUrl: 'https://api.massive.com',
  rate: 5,
  keyHeaders: (key) => ({ authorization: `Bearer ${key}` }),
  hints: {
    401: `Check the key in ${KEY_VARIABLES.join(' or ')}.`,
    403: 'Your plan does not cover this ticker or these dates.',
    429: 'Lower --rate: the free plan allows 5 requests a minute.',
  },
};

const MOST_EMPTY_PAGES = 20;
const YEAR_10000_MS = Date.UTC(10000, 0);

/** The first field that is not as documented. */
function badField(bar: unknown): string | undefined {
  if (!isRecord(bar)) return 't';
  const { t, vw, n } = bar;
  if (typeof t !== 'number' || !Number.isInteger(t) || t < 0 || t >= YEAR_10000_MS) return 't';
  if (!Number.isFinite(vw ?? 0)) return 'vw';
  if (!Number.isSafeInteger(n ?? 0)) return 'n';
  return ['o', 'c', 'h', 'l', 'v'].find((name) => !Number.isFinite(bar[name]));
}

function readPage(client: ApiClient, body: unknown, subject: string): { bars: readonly Bar[]; next: string } {
  const notPage = (): Error => client.failure(subject, `the reply is not a page of bars, ${client.quote(body)}.`);
  if (!isRecord(body)) throw notPage();
  const { status } = body;
  if (status === undefined ? body.results === undefined : status !== 'OK' && status !== 'DELAYED') {
    throw client.failure(subject, `the API answers ${client.quote(complaintIn(body) ?? body)}.`);
  }
  const [bars, next] = [body.results ?? [], body.next_url ?? ''];
  if (!Array.isArray(bars) || typeof next !== 'string') throw notPage();
  for (const [at, bar] of bars.entries()) {
    const field = badField(bar);
    if (field) throw client.failure(subject, `bar ${at + 1} has no valid '${field}', ${client.quote(bar)}.`);
  }
  return { bars: bars as Bar[], next };
}

/** A ticker's minute bars, a page at a time. No page is empty. */
export async function* barPages(client: ApiClient, ticker: string, range: DateRange): AsyncGenerator<readonly Bar[]> {
  const path = `/v2/aggs/ticker/${encodeURIComponent(ticker)}/range/1/minute/${range.from}/${range.to}`;
  const visited = new Set<string>();
  let emptyPages = 0;
  for (let link = `${path}?adjusted=true&sort=asc&limit=50000`; link !== '';) {
    visited.add(link);
    const subject = visited.size === 1 ? ticker : `${ticker}, page ${visited.size}`;
    const { bars, next } = readPage(client, await client.get(link, subject), subject);
    emptyPages = bars.length === 0 ? emptyPages + 1 : 0;
    if (visited.has(next)) throw client.failure(subject, 'its next_url leads back to an earlier page.');
    if (next && emptyPages === MOST_EMPTY_PAGES) {
      throw client.failure(subject, `${emptyPages} pages in a row have a next_url and no bars.`);
    }
    if (bars.length > 0) yield bars;
    link = next;
  }
}
