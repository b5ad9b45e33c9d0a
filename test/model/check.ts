import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { disagreement } from './agreement.js';
import { buildPlan, memoryFrames, parquetFrames, schemaOf, writeTables } from './build.js';
import { configurationsOf } from './configurations.js';
import { rowsOf } from './model.js';
import { randomCase } from './random-plans.js';

/** Each gives the rows, or else only their number. */
const ACTIONS = {
  collect: (frame) => frame.collect({ bigint: true }),
  async stream(frame) {
    const rows = [];
    for await (const row of frame.stream({ bigint: true })) rows.push(row);
    return rows;
  },
  count: (frame) => frame.count(),
  async analyze(frame) {
    await Promise.all([frame.explain('formatted'), frame.advise()]);
    return Number(/\{rows: (\d+)/.exec(await frame.explain('analyze'))[1]);
  },
};

async function problemOf(plan, frames, action) {
  const { frame, release } = buildPlan(plan, frames);
  try {
    const [schema, expected] = [frame.schema, schemaOf(plan.columns)].map((types) => JSON.stringify(types));
    if (schema !== expected) return `The schema is ${schema}, not ${expected}.`;
    const { length } = rowsOf(plan);
    const judge = (result) =>
      Array.isArray(result)
        ? disagreement(plan, result)
        : result === length
          ? undefined
          : `${result} rows for ${length}.`;
    const problem = await ACTIONS[action](frame).then(judge, inspect);
    return problem && `${problem}\n${await frame.explain().catch(inspect)}`;
  } finally {
    release();
  }
}

async function problemOverParquet(session, { tables, plan }, action) {
  const folder = mkdtempSync(join(tmpdir(), 'model-'));
  try {
    await writeTables(session, tables, folder);
    return await problemOf(plan, await parquetFrames(session, tables, folder), action);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs one seed's plan in at most `ways` of its configurations, and describes the first that goes wrong. */
export async function checkSeed(sessions, seed, ways = Infinity) {
  const { tables, plan } = randomCase(seed);
  for (const configuration of configurationsOf(seed).slice(0, ways)) {
    const session = sessions[configuration.engine].withOptions(configuration.options);
    const { action = 'collect' } = configuration;
    let problem = await (configuration.parquet
      ? problemOverParquet(session, { tables, plan }, action)
      : problemOf(plan, memoryFrames(session, tables), action));
    const { usedBytes } = session.context.backend;
    if (usedBytes !== 0) problem ??= `${usedBytes} bytes are still held.`;
    if (problem) return `Seed ${seed}, ${JSON.stringify(configuration)}\n${problem}`;
  }
  return undefined;
}
