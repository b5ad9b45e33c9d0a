import {
  avg,
  col,
  concat,
  count,
  countDistinct,
  createSession,
  lit,
  max,
  substring,
  sum,
  upper,
  when,
  year,
} from '../../dist/index.js';
import { duckdb, planframe } from '../support/contenders.js';
import { contest, report } from '../support/contest.js';
import { THREADS } from '../support/threads.js';
import { shopTables } from '../support/data.js';
import { openDuckDB, quoted } from '../support/duckdb.js';

function queries({ lines, orders, customers }) {
  const revenue = col('price').times(lit(1).minus(col('discount')));
  return [
    [
      'filter and sum',
      ['saved'],
      () =>
        lines
          .filter(
            col('shipped')
              .between('2022-01-01', '2022-12-31')
              .and(col('discount').ge(0.05))
              .and(col('quantity').lt(24)),
          )
          .agg(sum(col('price').times(col('discount'))).as('saved')),
      `select sum(price * discount) saved from lines where shipped between '2022-01-01' and '2022-12-31' and discount >= 0.05 and quantity < 24`,
    ],
    [
      'filter on text, whole rows',
      ['price'],
      () => lines.filter(col('carrier').isIn(['air', 'sea']).and(col('note').contains('abc'))),
      `select * from lines where carrier in ('air', 'sea') and contains(note, 'abc')`,
    ],
    [
      'report by year and carrier',
      ['revenue', 'quantity', 'bulk'],
      () =>
        lines
          .groupBy(year('shipped').as('year'), 'carrier')
          .agg(
            sum(revenue).as('revenue'),
            avg('quantity').as('quantity'),
            sum(when(col('quantity').gt(40), 1).otherwise(0)).as('bulk'),
          ),
      `select year(shipped), carrier, sum(price * (1 - discount)) revenue, avg(quantity) quantity, count_if(quantity > 40) bulk from lines group by all`,
    ],
    [
      'three-way join',
      ['revenue', 'n'],
      () =>
        lines
          .join(orders, 'order_id')
          .join(customers, 'customer_id')
          .groupBy('country', 'status')
          .agg(sum(revenue).as('revenue'), count().as('n')),
      `select country, status, sum(price * (1 - discount)) revenue, count(*) n from lines join orders using (order_id) join customers using (customer_id) group by all`,
    ],
    [
      'filtered three-way join, top 10',
      ['revenue'],
      () =>
        lines
          .join(orders, 'order_id')
          .join(customers, 'customer_id')
          .filter(col('segment').eq('trade').and(col('ordered').lt('2021-03-15')).and(col('shipped').gt('2021-03-15')))
          .groupBy('order_id', 'ordered')
          .agg(sum(revenue).as('revenue'))
          .orderBy(col('revenue').desc())
          .limit(10),
      `select order_id, ordered, sum(price * (1 - discount)) revenue from lines join orders using (order_id) join customers using (customer_id)
        where segment = 'trade' and ordered < '2021-03-15' and shipped > '2021-03-15' group by all order by revenue desc limit 10`,
    ],
    [
      'a million groups',
      ['revenue', 'quantity'],
      () => lines.groupBy('order_id').agg(sum(revenue).as('revenue'), sum('quantity').as('quantity')),
      `select order_id, sum(price * (1 - discount)) revenue, sum(quantity) quantity from lines group by all`,
    ],
    [
      'distinct count by group',
      ['products'],
      () => lines.groupBy('carrier').agg(countDistinct('product_id').as('products')),
      `select carrier, count(distinct product_id) products from lines group by all`,
    ],
    [
      'two distinct counts',
      ['products', 'days'],
      () =>
        lines.groupBy('carrier').agg(countDistinct('product_id').as('products'), countDistinct('shipped').as('days')),
      `select carrier, count(distinct product_id) products, count(distinct shipped) "days" from lines group by all`,
    ],
    [
      'string functions by group',
      ['n'],
      () =>
        lines.groupBy(concat('carrier', upper(substring('note', 6, 2))).as('code')).agg(max('note'), count().as('n')),
      `select carrier || upper(substring(note, 6, 2)) code, max(note), count(*) n from lines group by all`,
    ],
    [
      'lookup on an unsorted column',
      ['price'],
      () => lines.filter(col('product_id').eq(777)),
      `from lines where product_id = 777`,
    ],
    [
      'anti join',
      ['customer_id'],
      () => orders.join(lines.filter(col('quantity').gt(10)), 'order_id', 'anti'),
      `select * from orders anti join (from lines where quantity > 10) using (order_id)`,
    ],
    [
      'top 100 whole rows',
      ['price', 'order_id'],
      () => lines.orderBy(col('price').desc(), 'order_id').limit(100),
      `select * from lines order by price desc, order_id limit 100`,
    ],
  ];
}

export default async function parquetQueries(wanted) {
  const session = createSession({ workers: THREADS });
  const db = await openDuckDB();
  await db.run('set parquet_metadata_cache = true');
  const frames = {};
  for (const [name, path] of Object.entries(await shopTables())) {
    frames[name] = await session.read.parquet(path);
    await db.run(`create view ${name} as from ${quoted(path)}`);
  }
  for (const [label, summed, frame, sql] of queries(frames).filter(([label]) => wanted(label))) {
    report(label, await contest(label, { planframe: planframe(frame, summed), DuckDB: duckdb(db, sql, summed) }), 2);
  }
  db.close();
  await session.close();
}
