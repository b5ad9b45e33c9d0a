import { count, createSession, sum } from '../../dist/index.js';
import { duckdb, planframe } from '../support/contenders.js';
import { contest, formatMs } from '../support/contest.js';
import { joinTables } from '../support/data.js';
import { openDuckDB, quoted } from '../support/duckdb.js';

const TARGET = 1.6;

const QUERIES = {
  aggregate: [
    ({ x }) => x.groupBy('id3').agg(sum('v1').as('v1'), count().as('n')),
    'select id3, sum(v1) v1, count(*) n from x group by id3',
  ],
  join: [
    ({ x, big }) => x.select('id3', 'v1').join(big.select('id3', 'v2'), 'id3'),
    'select id3, v1, v2 from x join big using (id3)',
  ],
  sort: [({ x }) => x.select('id3', 'v1').orderBy('v1'), 'select id3, v1 from x order by v1'],
};

async function openBoth(threads, { x, big }) {
  const session = createSession({ workers: threads });
  const db = await openDuckDB(threads);
  await db.run(`create view x as from ${quoted(x)}; create view big as from ${quoted(big)}`);
  return { session, db, frames: { x: await session.read.parquet(x), big: await session.read.parquet(big) } };
}

/** DuckDB's gain from a second thread shows what the machine allows. */
export default async function workers(wanted) {
  const paths = await joinTables();
  const engines = [await openBoth(1, paths), await openBoth(2, paths)];
  for (const [name, [query, sql]] of Object.entries(QUERIES).filter(([name]) => wanted(name))) {
    const [one, two] = engines.map(({ frames }) => planframe(() => query(frames), ['v1']));
    const [peerOne, peerTwo] = engines.map(({ db }) => duckdb(db, sql, ['v1']));
    const times = await contest(name, { one, two, peerOne, peerTwo }, { rounds: 7 });
    const gain = times.one / times.two;
    const figures = [
      `1 worker ${formatMs(times.one)}  2 workers ${formatMs(times.two)}  ${gain.toFixed(2)} times as fast`,
      `target ${TARGET}${gain >= TARGET ? '' : ' MISSED'}`,
      `DuckDB ${formatMs(times.peerOne)}, ${formatMs(times.peerTwo)}, ${(times.peerOne / times.peerTwo).toFixed(2)} times`,
    ];
    console.log(`${`${name} of 10 million rows`.padEnd(44)} ${figures.join('  ')}`);
  }
  for (const { session, db } of engines) {
    db.close();
    await session.close();
  }
}
