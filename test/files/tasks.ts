import { readFiles } from '../../src/engine/files/read.js';
import { Arena } from '../../src/operators/memory/arena.js';
import { createBudget, releaseHolder } from '../../src/operators/memory/pool.js';
import { planSplits, scanSplits } from '../../src/operators/scan.js';
import { newAttribute } from '../../src/planner/expression.js';
import { valueRows } from '../convert/arbitraries.js';

const HOLDER = 2 ** 30;

/** Runs `work` as a task would, without the scheduler. */
export async function inTask(work, overrides = {}) {
  const budget = createBudget(Infinity);
  const context = {
    batchRows: 5,
    timeZone: 'UTC',
    taskIndex: 0,
    arena: () => new Arena(HOLDER, budget),
    mustSpill: () => false,
    checkCancelled() {},
    ...overrides,
  };
  try {
    return await work(context);
  } finally {
    releaseHolder(HOLDER, budget);
  }
}

/** The schema and the engine values of Arrow files. */
export async function scanArrow(path, schema?, overrides?) {
  const source = await readFiles(
    { format: 'arrow', paths: [path], schema, options: {} },
    { settings: { timeZone: 'UTC' } },
  );
  const output = source.schema.map(({ name, type }) => newAttribute(name, type));
  const scan = { kind: 'scan', id: 1, source, output, columns: [...output.keys()], filters: [], files: source.files };
  const splits = structuredClone(await planSplits(scan, 'UTC'));
  return inTask(async (context) => {
    const rows = [];
    for await (const batch of scanSplits(scan, splits, context)) for (const row of valueRows([batch])) rows.push(row);
    return { schema: source.schema, rows };
  }, overrides);
}
