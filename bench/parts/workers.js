import { count, createSession, sum } from '../../dist/index.js';
import { planframe } from '../support/contenders.js';
import { contest, formatMs } from '../support/contest.js';
import { joinTables } from '../support/data.js';

const TARGET = 1.6;

const QUERIES = {
  aggregate: ({ x }) => x.groupBy('id3').agg(sum('v1').as('v1'), count().as('n')),
  join: ({ x, big }) => x.select('id3', 'v1').join(big.select('id3', 'v2'), 'id3'),
  sort: ({ x }) => x.select('id3', 'v1').orderBy('v1'),
};

export default async function workers(wanted) {
  const paths = await joinTables();
  const sessions = [1, 2].map((threads) => createSession({ workers: threads }));
  const tables = [];
  for (const { read } of sessions) tables.push({ x: await read.parquet(paths.x), big: await read.parquet(paths.big) });
  for (const [name, query] of Object.entries(QUERIES).filter(([name]) => wanted(name))) {
    const [one, two] = tables.map((frames) => planframe(() => query(frames), ['v1']));
    const times = await contest(name, { one, two });
    const gain = times.one / times.two;
    const figures = `1 worker ${formatMs(times.one)}  2 workers ${formatMs(times.two)}  ${gain.toFixed(2)} times as fast`;
    console.log(
      `${`${name} of 10 million rows`.padEnd(44)} ${figures}  target ${TARGET}${gain >= TARGET ? '' : ' MISSED'}`,
    );
  }
  for (const session of sessions) await session.close();
}
