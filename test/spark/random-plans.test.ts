// The model's seeded plans over Parquet files: Spark and the local engine must both give the model's rows, and the
// local plan must have no more shuffles. SPARK_PLANS and SPARK_SEED choose how many, and from where.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { disagreement } from '../model/agreement.js';
import { buildPlan, schemaOf, writeTables } from '../model/build.js';
import { randomCase } from '../model/random-plans.js';
import { bothEngines } from './support.js';

const FIRST_SEED = Number(process.env.SPARK_SEED ?? 0);
const PLANS = Number(process.env.SPARK_PLANS ?? 40);

const { local, spark, folder } = bothEngines({ adaptive: false, broadcastThreshold: -1, shufflePartitions: 2 });

async function outcome(session, plan, tables, path) {
  // Inferring a schema would cost Spark a job.
  const read = async ({ name, columns }) => [
    name,
    await session.read.parquet(join(path, name), { schema: schemaOf(columns) }),
  ];
  const { frame, release } = buildPlan(plan, Object.fromEntries(await Promise.all(tables.map(read))));
  try {
    const { exchanges, text } = await frame.plan();
    const problem = disagreement(plan, await frame.collect({ bigint: true }));
    return { shuffles: exchanges.shuffle, text, problem };
  } finally {
    release();
  }
}

function tablesOf(plan) {
  return plan.kind === 'table' ? [plan.table] : [plan.input, plan.left, plan.right].filter(Boolean).flatMap(tablesOf);
}

it.concurrent.each(Array.from({ length: PLANS }, (_, at) => FIRST_SEED + at))('seed %i', async (seed) => {
  // Which rows reach an expression that can fail is each optimizer's own choice.
  const { plan } = randomCase(seed, { udfs: false, safe: true });
  const tables = [...new Set(tablesOf(plan))];
  const path = join(folder, String(seed));
  await writeTables(local, tables, path);
  const [ours, theirs] = await Promise.all([local, spark].map((session) => outcome(session, plan, tables, path)));
  const plans = `Local:\n${ours.text}\nSpark:\n${theirs.text}\n`;
  expect({ local: ours.problem, spark: theirs.problem }, plans).toEqual({});
  expect(ours.shuffles, plans).toBeLessThanOrEqual(theirs.shuffles);
});
