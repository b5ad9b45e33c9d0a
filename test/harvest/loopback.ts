import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

export function newFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'planframe-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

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

/** Runs the built command line, with no keys but those in `env`. The promise has the process as `child`. */
export function planframe(args, cwd, env = {}) {
  const options = { cwd, env: { PATH: process.env.PATH, NO_COLOR: '1', ...env } };
  let child;
  const done = new Promise((resolve) => {
    child = execFile(process.execPath, [CLI, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
  return Object.assign(done, { child });
}

/** Every file below `folder`, by its path there. */
export function filesIn(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [path.slice(folder.length + 1), readFileSync(path, 'latin1')]));
}
