import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** Time that passes only while a client sleeps. */
export function fakeClock() {
  let time = 0;
  const sleeps = [];
  return { sleeps, now: () => time, sleep: async (ms) => void (sleeps.push(ms), (time += ms)) };
}

/**
 * A server for one test. `answer(request)` gives `{ status, headers, body }`, or a function to run on the raw response.
 * Whatever is in `faults` answers first, a request each; undefined there lets one through.
 */
export async function serve(answer) {
  const [requests, faults] = [[], []];
  const server = createServer((incoming, response) => {
    const request = { url: new URL(`http://127.0.0.1${incoming.url}`), headers: incoming.headers };
    requests.push(request);
    const reply = faults.shift() ?? answer(request);
    if (typeof reply === 'function') return reply(response);
    const { status = 200, headers = {}, body = '' } = reply;
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { baseUrl: `http://127.0.0.1:${server.address().port}`, requests, faults };
}
