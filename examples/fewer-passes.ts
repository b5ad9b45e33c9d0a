// One job written twice, and timed: label minute bars by sector, save daily volumes, and report on them.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { broadcast, count, createSession, max, Observation, sum, type DataFrame } from 'planframe';
import { writeSyntheticBars } from 'planframe/pipeline';

const folder = await mkdtemp(join(tmpdir(), 'planframe-example-'));
// As for a lookup table whose size the planner cannot tell: nothing is broadcast unless we ask.
const session = createSession({ broadcastThreshold: -1, adaptive: false });
await writeSyntheticBars(session, join(folder, 'bars'), { days: 60 });
const bars = await session.read.parquet(join(folder, 'bars'));
const tickers = await bars.select('ticker').distinct().collect();
const sectors = session.fromRows(tickers.map(({ ticker }, index) => ({ ticker, sector: `sector ${index % 3}` })));

const dailyVolumes = (rows: DataFrame) => rows.groupBy('sector', 'trade_date').agg(sum('volume').as('volume'));
const save = (rows: DataFrame) => rows.write.parquet(join(folder, 'daily'), { mode: 'overwrite' });

async function before() {
  const labelled = bars.join(sectors, 'ticker'); // shuffles every bar
  const rows = await labelled.count(); // a pass, only to count
  const preview = (await labelled.collect()).slice(0, 5); // every row becomes an object
  const daily = dailyVolumes(labelled);
  await save(daily);
  const [{ peak }] = await daily.agg(max('volume').as('peak')).collect(); // computes `daily` again
  return { rows, previewed: preview.length, peak };
}

async function after() {
  const labelled = bars.join(broadcast(sectors), 'ticker'); // the bars stay where they are
  const preview = await labelled.sample(0.001, 1).limit(5).collect();
  const seen = new Observation();
  const daily = dailyVolumes(labelled.observe(seen, count().as('rows'))).cache();
  await save(daily); // counts the rows and fills the cache on the way
  const { rows } = seen.get();
  const [{ peak }] = await daily.agg(max('volume').as('peak')).collect();
  daily.unpersist();
  return { rows, previewed: preview.length, peak };
}

async function time(job: () => Promise<object>): Promise<number> {
  await job(); // Starting threads and compiling are left out.
  const start = performance.now();
  const result = await job();
  const ms = performance.now() - start;
  console.log(`${job.name}: ${JSON.stringify(result)} in ${ms.toFixed(0)} ms`);
  return ms;
}

console.log(`Gain: ${((await time(before)) / (await time(after))).toFixed(1)} times`);
await rm(folder, { recursive: true });
