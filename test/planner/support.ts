import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { relationOfFrame } from '../../src/engine/api/data-frame.js';
import { settingsOf } from '../../src/engine/api/session-options.js';
import { createSession } from '../../src/index.js';
import { planQuery } from '../../src/planner/plan-query.js';

const root = mkdtempSync(join(tmpdir(), 'planframe-planner-'));
const base = createSession({ workers: 0, shufflePartitions: 4, broadcastThreshold: -1, warehouse: root });
let folders = 0;

afterAll(async () => {
  await base.close();
  rmSync(root, { recursive: true, force: true });
});

/** A path that does not exist yet, and ends in `name`. */
export function newPath(name) {
  return join(root, String(++folders), name);
}

/** A session with a history of its own, automatic broadcast off, and the tables `t(a, b, v)` and `u(a, w)`. */
export function tables(options = {}) {
  const session = base.withOptions(options);
  const t = session.fromRows(
    Array.from({ length: 24 }, (_, i) => ({ a: i % 7 === 6 ? null : i % 4, b: i % 3, v: (i * 7) % 24 })),
    { a: 'int32', b: 'int32', v: 'float64' },
  );
  const u = session.fromRows(
    [1, 2, 2, 9, null].map((a, i) => ({ a, w: i === 1 ? null : i * 10 })),
    { a: 'int32', w: 'float64' },
  );
  return { session, t, u };
}

export async function planText(frame) {
  return (await frame.plan()).text;
}

export async function firedRules(frame) {
  return /== Rules Fired ==\n(.*)/.exec(await frame.explain('extended'))[1].split(', ');
}

/** The rows as text, in an order that does not depend on the plan. */
export async function bag(frame) {
  return (await frame.collect()).map((row) => JSON.stringify(row)).sort();
}

export function logicalPlan(frame) {
  return relationOfFrame('test', frame).plan;
}

/** Optimizing an optimized plan must give back the very same object. */
export function expectIdempotent(frame) {
  const settings = settingsOf({});
  const { optimized } = planQuery(logicalPlan(frame), settings);
  const again = planQuery(optimized, settings);
  expect(again.optimized === optimized, `fired again: ${again.firedRules}`).toBe(true);
}
