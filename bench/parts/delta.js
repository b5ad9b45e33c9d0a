import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { col, count, createSession, sum } from '../../dist/index.js';
import { alone } from '../support/alone.js';
import { contest, formatMs, median } from '../support/contest.js';
import { DATA, shopTables } from '../support/data.js';
import { THREADS } from '../support/threads.js';

async function zOrder(session) {
  const path = join(DATA, 'delta-lines');
  rmSync(path, { recursive: true, force: true });
  const lines = await session.read.parquet((await shopTables()).lines);
  const { version } = await lines.repartition(64).write.delta(path);
  await (await session.deltaTable(path)).optimize({ zorderBy: ['product_id', 'shipped'], targetFileSize: 2 * 2 ** 20 });
  const tables = { before: await session.read.delta(path, { version }), after: await session.read.delta(path) };
  const query = (table) =>
    table
      .filter(col('product_id').between(1000, 3000).and(col('shipped').between('2022-01-01', '2022-02-28')))
      .agg(count().as('n'), sum('price').as('price'));
  const times = await contest(
    'Z-order',
    Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, { run: () => query(table).collect() }])),
  );
  for (const [name, table] of Object.entries(tables)) {
    const [files] = /files: \d+ of \d+/.exec(await query(table).explain());
    console.log(`${`selective query, ${name} Z-order`.padEnd(44)} ${formatMs(times[name])}  ${files}`);
  }
}

async function manyFiles(session) {
  const path = join(DATA, 'delta-10000');
  if (!existsSync(join(path, '_delta_log'))) {
    const rows = Array.from({ length: 50_000 }, (_, id) => ({
      id,
      part: id % 10_000,
      value: id / 7,
      label: `row ${id}`,
    }));
    await session
      .fromRows(rows)
      .repartition(THREADS, 'part')
      .write.delta(path, { partitionBy: ['part'], mode: 'overwrite' });
  }
  const runs = Array.from({ length: 5 }, () => alone(import.meta.resolve('../support/jobs.js'), 'openTable', path));
  const ms = median(runs.map((run) => run.ms));
  console.log(
    `${'open a table in a new process'.padEnd(44)} ${formatMs(ms)}  ${runs[0].result}  target 1,000 ms${ms <= 1000 ? '' : ' MISSED'}`,
  );
}

export default async function delta(wanted) {
  const session = createSession({ workers: THREADS });
  if (wanted('Z-order')) await zOrder(session);
  if (wanted('open a table')) await manyFiles(session);
  await session.close();
}
