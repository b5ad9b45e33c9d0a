import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { disagreement } from './agreement.js';
import { buildPlan, memoryFrames, parquetFrames, schemaOf, writeTables } from './build.js';
import { configurationsOf } from './configurations.js';
import { randomCase } from './random-plans.js';

async function problemOf(plan, frames) {
  const { frame, release } = buildPlan(plan, frames);
  try {
    const [schema, expected] = [frame.schema, schemaOf(plan.columns)].map((types) => JSON.stringify(types));
    if (schema !== expected) return `The schema is ${schema}, not ${expected}.`;
    const problem = await frame.collect({ bigint: true }).then(
      (rows) => disagreement(plan, rows),
      (error) => (error.cause ?? error).stack,
    );
    return problem && `${problem}\n${await frame.explain()}`;
  } finally {
    release();
  }
}

async function problemOverParquet(session, { tables, plan }) {
  const folder = mkdtempSync(join(tmpdir(), 'model-'));
  try {
    await writeTables(session, tables, folder);
    return await problemOf(plan, await parquetFrames(session, tables, folder));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs one seed's plan in every configuration, and describes the first that goes wrong. */
export async function checkSeed(sessions, seed) {
  const { tables, plan } = randomCase(seed);
  for (const configuration of configurationsOf(seed)) {
    const session = sessions[configuration.engine].withOptions(configuration.options);
    let problem = await (configuration.parquet
      ? problemOverParquet(session, { tables, plan })
      : problemOf(plan, memoryFrames(session, tables)));
    const { usedBytes } = session.context.backend;
    if (usedBytes !== 0) problem ??= `${usedBytes} bytes are still held.`;
    if (problem) return `Seed ${seed}, ${JSON.stringify(configuration)}\n${problem}`;
  }
  return undefined;
}
