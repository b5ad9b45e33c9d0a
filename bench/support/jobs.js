// The jobs that run alone. They load nothing but planframe, so their memory is planframe's.
import { Window, col, count, createSession, rowNumber, sum, udf } from '../../dist/index.js';
import { runStockPipeline } from '../../dist/pipeline.js';

export async function pipeline(sessionOptions, options, times = 1) {
  const session = createSession(sessionOptions);
  const runs = [];
  while (runs.length < times) runs.push(await runStockPipeline(session, options));
  return runs.map((run, index) => (index === 0 ? run : { stages: run.stages }));
}

const LARGE_QUERIES = {
  sort: (left) => left.orderBy('value', 'key'),
  join: (left, right) => left.join(right.select('key', col('value').as('other'), col('text').as('label')), 'key'),
  'group-by': (left) => left.groupBy('key', 'text').agg(sum('value').as('value'), count().as('n')),
};

/** Writes a query's result, and gives the bytes that it spilled. */
export async function largeQuery(sessionOptions, name, paths, out) {
  const session = createSession(sessionOptions);
  const tables = await Promise.all(paths.map((path) => session.read.parquet(path)));
  await LARGE_QUERIES[name](...tables).write.parquet(out, { mode: 'overwrite' });
  const spilled = (node) =>
    node.children.reduce((total, child) => total + spilled(child), node.metrics?.spilledBytes ?? 0);
  return spilled(session.history().at(-1).plans[0].root);
}

/** Gives the resident MiB after each 250 queries, of which one in five fails or is cancelled. */
export async function mixedQueries(sessionOptions, path, queries) {
  const session = createSession(sessionOptions);
  const orders = (await session.read.parquet(path)).filter(col('order_id').le(200_000));
  const refuse = udf(alwaysFails, 'int32');
  const byCustomer = orders.groupBy('customer_id').agg(count().as('n'));
  const kinds = [
    (turn) => orders.filter(col('customer_id').gt(turn)).groupBy('status').agg(count()).collect(),
    () => orders.join(byCustomer, 'customer_id').agg(sum('n')).collect(),
    () => orders.orderBy('ordered').toArrow(),
    () =>
      orders
        .withColumn('n', rowNumber().over(Window.partitionBy('status').orderBy('order_id')))
        .agg(sum('n'))
        .collect(),
    async () => {
      const cached = orders.select('customer_id', 'status').distinct().cache();
      await cached.count();
      cached.unpersist();
    },
    (turn) => orders.limit(turn + 1).collect(),
    () => byCustomer.orderBy(col('n').desc()).limit(10).collect(),
    () => orders.repartition(7).count(),
    (turn) =>
      fails(turn % 20 < 10 ? byCustomer.select(col('n').div(0)).collect() : byCustomer.select(refuse('n')).collect()),
    () =>
      fails(
        orders
          .crossJoin(byCustomer.select('n'))
          .agg(sum('n'))
          .collect({ signal: AbortSignal.timeout(30) }),
      ),
  ];
  const resident = [];
  for (let turn = 0; turn < queries; turn++) {
    await kinds[turn % kinds.length](turn);
    if (turn % 250 === 249) resident.push(Math.round(process.memoryUsage.rss() / 2 ** 20));
  }
  return resident;
}

function alwaysFails() {
  throw new Error('This function always fails.');
}

async function fails(query) {
  const failed = await query.then(
    () => false,
    (error) => error.name === 'PlanframeError',
  );
  if (!failed) throw new Error('A query that should have failed did not.');
}

/** Gives what the plan of a whole scan says of its files. */
export async function openTable(path) {
  const table = await createSession().read.delta(path);
  return /files: \d+ of \d+/.exec(await table.explain())[0];
}
