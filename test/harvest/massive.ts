import { serve } from '../support/loopback.js';

export const KEY = 'sEcr3t/key+0123456789';

const newYork = new Intl.DateTimeFormat('en-CA', { timeZone: 'America/New_York' });

export const bar = (time, close = 10, more = {}) => ({
  t: Date.parse(time),
  o: 9,
  c: close,
  h: 11,
  l: 8,
  v: 100,
  ...more,
});

/** The aggregates endpoint as it is documented, over a Map from ticker to bars. `next_url` is on `nextHost`, if given. */
export async function serveBars(bars, { pageSize = 2, nextHost } = {}) {
  const server = await serve(({ url, headers }) => {
    if (headers.authorization !== `Bearer ${KEY}`) {
      return { status: 401, body: { status: 'ERROR', error: `Unknown API Key: ${headers.authorization}` } };
    }
    const parts = /\/v2\/aggs\/ticker\/([^/]+)\/range\/1\/minute\/([^/]+)\/([^/]+)$/.exec(url.pathname);
    if (!parts) return { status: 404, body: '404 page not found' };
    const [ticker, from, to] = parts.slice(1).map(decodeURIComponent);
    const found = (bars.get(ticker) ?? []).filter(({ t }) => newYork.format(t) >= from && newYork.format(t) <= to);
    const start = Number(url.searchParams.get('cursor'));
    const results = found.slice(start, start + pageSize);
    const next = `${nextHost ?? server.baseUrl}${url.pathname}?cursor=${start + pageSize}`;
    return {
      body: {
        ticker,
        status: 'OK',
        resultsCount: results.length,
        ...(results.length > 0 && { results }),
        ...(start + pageSize < found.length && { next_url: next }),
      },
    };
  });
  return server;
}
