import {
  Window,
  avg,
  col,
  corr,
  count,
  createSession,
  max,
  median,
  min,
  pow,
  rowNumber,
  stddev,
  sum,
} from '../../dist/index.js';
import { ask, loadTable } from '../support/three-way.js';
import { THREADS } from '../support/threads.js';
import { groupTable } from '../support/data.js';
import { openDuckDB, quoted } from '../support/duckdb.js';

const KEYS = ['id1', 'id2', 'id3', 'id4', 'id5', 'id6'];

/** db-benchmark's ten group-by questions: a label, the columns to check, and the query in each engine. */
function questions(x, pl, px) {
  const p = pl.col;
  return [
    [
      'sum by 100 strings',
      ['v1'],
      () => x.groupBy('id1').agg(sum('v1').as('v1')),
      'select id1, sum(v1) v1 from x group by id1',
      () => px.groupBy('id1').agg(p('v1').sum()),
    ],
    [
      'sum by two strings',
      ['v1'],
      () => x.groupBy('id1', 'id2').agg(sum('v1').as('v1')),
      'select id1, id2, sum(v1) v1 from x group by all',
      () => px.groupBy(['id1', 'id2']).agg(p('v1').sum()),
    ],
    [
      'sum, mean by 100,000 strings',
      ['v1', 'v3'],
      () => x.groupBy('id3').agg(sum('v1').as('v1'), avg('v3').as('v3')),
      'select id3, sum(v1) v1, avg(v3) v3 from x group by id3',
      () => px.groupBy('id3').agg(p('v1').sum(), p('v3').mean()),
    ],
    [
      'three means by 100 integers',
      ['v1', 'v2', 'v3'],
      () => x.groupBy('id4').agg(avg('v1').as('v1'), avg('v2').as('v2'), avg('v3').as('v3')),
      'select id4, avg(v1) v1, avg(v2) v2, avg(v3) v3 from x group by id4',
      () => px.groupBy('id4').agg(p('v1').mean(), p('v2').mean(), p('v3').mean()),
    ],
    [
      'three sums by 100,000 integers',
      ['v1', 'v2', 'v3'],
      () => x.groupBy('id6').agg(sum('v1').as('v1'), sum('v2').as('v2'), sum('v3').as('v3')),
      'select id6, sum(v1) v1, sum(v2) v2, sum(v3) v3 from x group by id6',
      () => px.groupBy('id6').agg(p('v1').sum(), p('v2').sum(), p('v3').sum()),
    ],
    [
      'median, deviation by two integers',
      ['middle', 'spread'],
      () => x.groupBy('id4', 'id5').agg(median('v3').as('middle'), stddev('v3').as('spread')),
      'select id4, id5, median(v3) middle, stddev(v3) spread from x group by all',
      () => px.groupBy(['id4', 'id5']).agg(p('v3').median().alias('middle'), p('v3').std().alias('spread')),
    ],
    [
      'max less min by 100,000 strings',
      ['gap'],
      () => x.groupBy('id3').agg(max('v1').minus(min('v2')).as('gap')),
      'select id3, max(v1) - min(v2) gap from x group by id3',
      () => px.groupBy('id3').agg(p('v1').max().sub(p('v2').min()).alias('gap')),
    ],
    [
      'largest two by 100,000 integers',
      ['v3'],
      () =>
        x
          .withColumn('place', rowNumber().over(Window.partitionBy('id6').orderBy(col('v3').desc())))
          .filter(col('place').le(2))
          .select('id6', 'v3'),
      'select id6, unnest(max(v3, 2)) v3 from x group by id6',
      () =>
        px
          .groupBy('id6')
          .agg(p('v3').sort({ descending: true }).head(2))
          .explode('v3'),
    ],
    [
      'squared correlation by two keys',
      ['r2'],
      () => x.groupBy('id2', 'id4').agg(pow(corr('v1', 'v2'), 2).as('r2')),
      'select id2, id4, pow(corr(v1, v2), 2) r2 from x group by all',
      () => px.groupBy(['id2', 'id4']).agg(pl.pearsonCorr('v1', 'v2').pow(2).alias('r2')),
    ],
    [
      'sum, count by all six keys',
      ['v3', 'n'],
      () => x.groupBy(...KEYS).agg(sum('v3').as('v3'), count().as('n')),
      `select ${KEYS}, sum(v3) v3, count(*) n from x group by all`,
      () => px.groupBy(KEYS).agg(p('v3').sum(), pl.len().alias('n')),
    ],
  ];
}

/** Gives each question's ratio. */
export async function groupBy(pl, wanted) {
  const path = await groupTable();
  const session = createSession({ workers: THREADS });
  const db = await openDuckDB();
  const texts = KEYS.slice(0, 3);
  for (const key of texts)
    await db.run(`create type ${key}_values as enum (select distinct ${key} from ${quoted(path)})`);
  const { ours: x, theirs: px } = await loadTable({ session, db, pl }, 'x', path, texts);
  const ratios = [];
  for (const [index, [name, summed, frame, sql, query]] of questions(x, pl, px).entries()) {
    const label = `group-by ${index + 1}: ${name}`;
    if (!wanted(label)) continue;
    ratios.push(await ask({ db, pl }, label, { summed, frame, sql, query }));
  }
  db.close();
  await session.close();
  return ratios;
}
