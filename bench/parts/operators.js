import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Window, col, createSession, lag, sum } from '../../dist/index.js';
import { duckdb, planframe } from '../support/contenders.js';
import { contest, report } from '../support/contest.js';
import { THREADS } from '../support/threads.js';
import { DATA, groupTable, shopTables, written } from '../support/data.js';
import { openDuckDB, quoted } from '../support/duckdb.js';

const SAMPLED_ROWS = [0, 1_234_567, 5_000_000, 9_999_999];

function sorting(x, db) {
  return {
    planframe: {
      run: () => x.select('id3', 'id6', 'v1', 'v3').orderBy('v3').toArrow(),
      answer: (table) => SAMPLED_ROWS.map((row) => table.getChild('v3').get(row)),
    },
    DuckDB: {
      ...duckdb(db, 'select id3, id6, v1, v3 from x order by v3', []),
      answer: async () =>
        (await db.rows(`select v3 from answer where rowid in (${SAMPLED_ROWS}) order by rowid`)).flat(),
    },
  };
}

function windowing(x, db) {
  const byKey = Window.partitionBy('id6').orderBy('v3');
  const frame = () => x.select('id6', 'v3', sum('v1').over(byKey).as('running'), lag('v3').over(byKey).as('before'));
  const sql =
    'select id6, v3, sum(v1) over w running, lag(v3) over w "before" from x window w as (partition by id6 order by v3)';
  return { planframe: planframe(frame, ['running', 'before']), DuckDB: duckdb(db, sql, ['running', 'before']) };
}

function writing(x, db) {
  const path = join(DATA, 'written');
  const after = () => rmSync(path, { recursive: true, force: true });
  const answer = () => db.rows(`select count(*), sum(v3), count(distinct id3) from ${quoted(join(path, '*.parquet'))}`);
  after();
  return {
    planframe: { run: () => x.write.parquet(path), answer, after },
    DuckDB: { run: () => db.run(`copy x to ${quoted(path)} (format parquet, per_thread_output)`), answer, after },
  };
}

async function parsing(session, db) {
  const path = await written('lines.csv', async () => `from ${quoted((await shopTables()).lines)} limit 2000000`);
  const summed = ['order_id', 'price'];
  const contenders = {
    planframe: { ...planframe(null, summed), run: async () => (await session.read.csv(path)).toArrow() },
    DuckDB: duckdb(db, `from read_csv(${quoted(path)})`, summed),
  };
  const label = `parse a ${Math.round(statSync(path).size / 1e6)} MB CSV`;
  report(label, await contest(label, contenders), 1.5);
}

async function smallQuery(x, session, db) {
  const small = session.fromArrow(await x.limit(1000).toArrow());
  await db.run('create table small as from x limit 1000');
  const ours = () => small.filter(col('v1').gt(1)).groupBy('id4').agg(sum('v3').as('total')).orderBy('id4').collect();
  const contenders = {
    planframe: { run: ours, answer: (rows) => rows.map(Object.values) },
    DuckDB: { run: () => db.rows('select id4, sum(v3) total from small where v1 > 1 group by id4 order by id4') },
  };
  report('a small query on 1,000 rows', await contest('small', contenders, { iterations: 200 }), 1);
  // V8 goes on optimizing the planner for thousands of queries.
  report('the same, after 2,000 queries', await contest('small', contenders, { iterations: 200, warmUp: 5 }), 1);
}

export default async function operators(wanted) {
  const path = await groupTable();
  const session = createSession({ workers: THREADS });
  const x = (await session.read.parquet(path)).cache();
  await x.count();
  const db = await openDuckDB();
  await db.run(`create table x as from ${quoted(path)}`);
  const contests = {
    'sort 10 million rows': sorting,
    'window over 100,000 partitions': windowing,
    'write 10 million rows as Parquet': writing,
  };
  for (const [label, contenders] of Object.entries(contests)) {
    if (wanted(label)) report(label, await contest(label, contenders(x, db)), 2);
  }
  if (wanted('parse a CSV')) await parsing(session, db);
  if (wanted('a small query')) await smallQuery(x, session, db);
  db.close();
  await session.close();
}
