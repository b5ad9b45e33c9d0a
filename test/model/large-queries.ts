// Queries over a few hundred thousand rows, each as a DataFrame and as DuckDB's SQL.
import * as pf from '../../src/index.js';
import { col, count, sum, Window } from '../../src/index.js';

const ROWS = 330_000;

/** The columns change their habits part of the way through, after an operator has settled on a method. */
export const FACTS = `
  select
    i::int as id,
    (i // 3)::int as rising,
    (-(i // 5))::bigint as falling,
    (case when i < 120000 then i % 1000 else hash(i % 50000) % 2000000000 end)::int as widening,
    (case when i > 200000 and i % 11 = 0 then null else i % 700 end)::smallint as late_null,
    (9007199254740000 + (hash(i) % 40000)::bigint * 4294967296 + i % 2)::bigint as wide,
    case i % 97 when 0 then 'nan'::double when 1 then null else ((hash(i) % 8000)::int - 4000) / 4 end as real,
    ((hash(i + 1) % 2000)::int - 1000)::double / 8 as amount,
    ((hash(i + 2) % 100000)::int / 100)::decimal(12, 2) as price,
    case when i % 53 = 0 then null when i // 40000 % 2 = 0 then 'é' || i % 300 else 'é' || hash(i) % 900000 end as mixed,
    case when i % 101 = 0 then null else 'a long shared prefix ' || hash(i) % 3000 end as label,
    date '2020-01-01' + (hash(i + 3) % 900)::int as day,
    case when i % 50021 = 7 then range(40000) when i % 13 = 0 then null else range(i % 4) end as items
  from range(${ROWS}) as t(i)`;

const totals = (frame, ...keys) =>
  frame
    .groupBy(...keys)
    .agg(count().as('n'), sum('amount').as('amounts'), pf.max('label').as('top'), pf.min('wide').as('low'));
const grouped = (...keys) => [
  `groups of ${keys.join(' and ')}`,
  (facts) => totals(facts, ...keys),
  `select ${keys}, count(*), sum(amount), max(label), min(wide) from facts group by all`,
];

function joined(type, key, keyword = type) {
  const both = type !== 'semi' && type !== 'anti';
  return [
    `${type} join on ${key}`,
    (facts) => {
      const other = facts
        .filter(col('id').mod(1009).lt(2))
        .select(col('id').as('other'), col(key).as('key'), col('mixed').as('text'));
      const on = col(key)
        .eq(col('key'))
        .and(col('id').plus(col('other')).mod(3).ne(0));
      return facts
        .filter(col('id').mod(3).gt(0))
        .join(other, on, type)
        .select('id', key, ...(both ? ['other', 'text'] : []));
    },
    `select id, ${key} ${both ? ', other, text' : ''} from (from facts where id % 3 > 0) ${keyword} join
     (select id as other, ${key} as key, mixed as text from facts where id % 1009 < 2) on ${key} = key and (id + other) % 3 <> 0`,
  ];
}

const byId = (key) => Window.partitionBy(key).orderBy('id');

/** Rows in any order. */
export const UNORDERED = [
  ...['rising', 'falling', 'widening', 'wide', 'real', 'mixed', 'items', 'id'].map((key) => grouped(key)),
  grouped('late_null', 'day'),
  grouped('label', 'rising', 'price'),
  [
    'aggregates that keep values',
    (facts) =>
      facts
        .groupBy('late_null')
        .agg(
          pf.countDistinct('mixed'),
          pf.median('amount'),
          sum('price'),
          pf.maxBy('label', 'id'),
          pf.sortArray(pf.collectList('id')),
          pf.sortArray(pf.collectSet('label')),
        ),
    `select late_null, count(distinct mixed), median(amount), sum(price), arg_max_null(label, id), list_sort(list(id)),
     list_sort(list_distinct(list(label))) from facts group by all`,
  ],
  [
    'aggregates that keep values, over groups of one row',
    (facts) =>
      facts
        .groupBy('id')
        .agg(pf.countDistinct('label'), pf.avg('amount'), pf.minBy('mixed', 'day'), pf.collectList('day')),
    'select id, count(distinct label), avg(amount), arg_min_null(mixed, day), list(day) from facts group by all',
  ],
  ['distinct', (facts) => facts.select('mixed', 'late_null').distinct(), 'select distinct mixed, late_null from facts'],
  joined('inner', 'label'),
  joined('left', 'mixed'),
  joined('right', 'wide'),
  joined('full', 'widening'),
  joined('semi', 'late_null'),
  joined('anti', 'day'),
  [
    'a join of two large sides that carries long lists',
    (facts) => facts.select('id', 'label').join(facts.select(col('rising').as('id'), 'items', 'mixed'), 'id', 'left'),
    'select a.id, a.label, b.items, b.mixed from facts a left join facts b on a.id = b.rising',
  ],
  [
    'windows over many partitions',
    (facts) =>
      facts.select(
        'id',
        pf.lag('mixed').over(byId('label')),
        sum('amount').over(byId('label').rowsBetween(-5, 2)),
        pf.rank().over(Window.partitionBy('widening').orderBy('day')),
      ),
    `select id, lag(mixed) over (partition by label order by id),
     sum(amount) over (partition by label order by id rows between 5 preceding and 2 following),
     rank() over (partition by widening order by day) from facts`,
  ],
  [
    'a window over one partition',
    (facts) =>
      facts.select(
        'id',
        sum('price').over(Window.orderBy('day')),
        pf.min('amount').over(Window.orderBy('rising').rangeBetween(-9, 0)),
      ),
    'select id, sum(price) over (order by day), min(amount) over (order by rising range between 9 preceding and current row) from facts',
  ],
  [
    'the top rows of each group',
    (facts) =>
      facts
        .withColumn('place', pf.rank().over(Window.partitionBy('label').orderBy(col('day').desc())))
        .filter(col('place').le(2))
        .select('id', 'mixed', 'place'),
    'select id, mixed, rank() over (partition by label order by day desc) as place from facts qualify place <= 2',
  ],
  [
    'long lists, transformed and exploded',
    (facts) =>
      facts.select(
        'id',
        'label',
        pf.explode(
          pf.transform(
            pf.filter('items', (x) => x.mod(2).eq(0)),
            (x) => x.plus(col('id')),
          ),
        ),
      ),
    'select id, label, unnest([x + id for x in items if x % 2 = 0]) from facts',
  ],
];

/** Rows in one order, known by their ids. */
export const ORDERED = [
  ['a sort by text', (facts) => facts.orderBy('mixed', 'id'), 'order by mixed nulls first, id'],
  [
    'a sort by floats',
    (facts) => facts.orderBy(col('real').desc(), 'wide', 'id'),
    'order by real desc nulls last, wide, id',
  ],
  [
    'a top-k',
    (facts) => facts.orderBy('label', col('id').desc()).limit(20_000),
    'order by label nulls first, id desc limit 20000',
  ],
];
