import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { count } from '../../src/index.js';
import { newPath, session } from './support.js';

const ROUNDS = Number(process.env.PLANFRAME_KILL_ROUNDS ?? 3);
const ROUNDS_A_TABLE = 10;
const local = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Kills an appender `ms` after its first acknowledgement, and gives all that it acknowledged. */
async function runAndKill(script, args, ms) {
  const child = spawn(process.execPath, [script, ...args], { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  let output = '';
  const started = new Promise((resolve) => child.stdout.on('data', (text) => resolve((output += text))));
  await Promise.race([started, closed]);
  await sleep(ms);
  child.kill('SIGKILL');
  expect(await closed).toEqual([null, 'SIGKILL']);
  return output
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split(' '));
}

test('every acknowledged commit survives SIGKILL, whole and once', { timeout: 60_000 + ROUNDS * 20_000 }, async () => {
  const warehouse = newPath();
  const script = join(warehouse, 'appender.mjs');
  mkdirSync(warehouse);
  symlinkSync(local('../../node_modules'), join(warehouse, 'node_modules'), 'junction');
  await build({
    entryPoints: [local('appender.ts')],
    outfile: script,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });

  let acknowledged = [];
  const delays = fc.sample(fc.array(fc.nat(400), { minLength: 2, maxLength: 2 }), {
    seed: 9,
    numRuns: ROUNDS,
    unbiased: true,
  });
  for (const [round, pair] of delays.entries()) {
    const name = `t${Math.floor(round / ROUNDS_A_TABLE)}`;
    if (round % ROUNDS_A_TABLE === 0) acknowledged = [];
    const results = await Promise.all(
      pair.map((ms, writer) => runAndKill(script, [warehouse, name, `${round}.${writer}`], ms)),
    );
    acknowledged.push(...results.flat());

    const path = join(warehouse, 'default.db', name);
    const batches = await (await session.read.delta(path)).groupBy('batch').agg(count().as('rows')).collect();
    const found = new Set(batches.map(({ batch }) => batch));
    expect(batches.filter(({ rows }) => rows !== 3)).toEqual([]);
    expect(acknowledged.filter(([batch]) => !found.has(batch))).toEqual([]);
    expect(new Set(acknowledged.map(([, version]) => version)).size).toBe(acknowledged.length);
    expect(await (await session.deltaTable(path)).history()).toHaveLength(batches.length);
  }
});
