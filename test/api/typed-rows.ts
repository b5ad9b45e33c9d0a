// Compiled, never run, by types.test.ts.
import { expectTypeOf } from 'vitest';
import * as pf from '../../src/index.js';
import { col, count, lit, sum, type Column, type DataFrame, type Row } from '../../src/index.js';

declare function rowOf<R>(frame: DataFrame<R>): R;

const session = pf.createSession();
const sales = session.fromRows([{ id: 1, shop: 'a', price: 1.5, tags: ['x'], at: { x: 1 } }]);
const shops = session.fromRows([{ shop: 'a', city: 'Oslo' }]);
const small = sales.select('id', 'shop');

// Where row types come from.
expectTypeOf(await shops.collect()).toEqualTypeOf<{ shop: string; city: string }[]>();
expectTypeOf(rowOf(session.fromRows([{ a: 1 }, { a: null }]))).toEqualTypeOf<{ a: number | null }>();
expectTypeOf(rowOf(session.fromRows([{ a: 1 }, { a: 2, b: 'x' }]))).toEqualTypeOf<{ a: number; b: string | null }>();
expectTypeOf(rowOf(session.fromRows([], { d: 'date', p: 'decimal(5,2)', l: 'list<int64>' }))).toEqualTypeOf<{
  d: string | null;
  p: string | null;
  l: (number | null)[] | null;
}>();
expectTypeOf(rowOf(await session.read.csv('x', { schema: { t: 'timestamp' }, header: true }))).toEqualTypeOf<{
  t: Date | null;
}>();
interface Bar {
  ticker: string;
  close: number;
}
expectTypeOf(rowOf(await session.read.parquet<Bar>('x'))).toEqualTypeOf<Bar>();
expectTypeOf(rowOf(session.fromRows<Bar>([], { ticker: 'string', close: 'float64' }))).toEqualTypeOf<Bar>();

// They survive each step.
expectTypeOf(rowOf(small)).toEqualTypeOf<{ id: number; shop: string }>();
expectTypeOf(rowOf(sales.select(['id'], col('shop').as('s'), 'at.x'))).toEqualTypeOf<{
  id: number;
  s: string;
  x: number;
}>();
expectTypeOf(rowOf(sales.select(pf.explode('tags').as('tag')))).toEqualTypeOf<{ tag: string }>();
expectTypeOf(rowOf(small.withColumn('big', col('id').gt(1)).withColumn('id', col('id').cast('string')))).toEqualTypeOf<{
  shop: string;
  big: boolean | null;
  id: string | null;
}>();
expectTypeOf(rowOf(small.withColumns({ one: lit(1), next: col('id').plus(1).times(2) }).drop('shop'))).toEqualTypeOf<{
  id: number;
  one: number;
  next: number | null;
}>();
expectTypeOf(rowOf(small.withColumnRenamed('id', 'key'))).toEqualTypeOf<{ shop: string; key: number }>();
expectTypeOf(
  rowOf(sales.groupBy('shop').agg(sum('price').as('total'), count().as('n'), pf.max('shop').as('m'))),
).toEqualTypeOf<{
  shop: string;
  total: number | null;
  n: number;
  m: string | null;
}>();
expectTypeOf(rowOf(sales.groupBy('shop').count())).toEqualTypeOf<{ shop: string; count: number }>();
expectTypeOf(rowOf(small.join(shops, 'shop'))).toEqualTypeOf<{ shop: string; id: number; city: string }>();
expectTypeOf(rowOf(small.join(pf.broadcast(shops), ['shop'], 'left'))).toEqualTypeOf<{
  shop: string;
  id: number;
  city: string | null;
}>();
expectTypeOf(rowOf(small.join(shops, 'shop', 'full'))).toEqualTypeOf<{
  shop: string;
  id: number | null;
  city: string | null;
}>();
expectTypeOf(rowOf(small.join(shops, 'shop', 'anti'))).toEqualTypeOf<{ id: number; shop: string }>();
expectTypeOf(
  rowOf(
    small
      .alias('a')
      .join(small.alias('b'), col('a.id').lt(col('b.id')))
      .select('a.id', col('b.shop').as('other')),
  ),
).toEqualTypeOf<{ id: number; other: string }>();
expectTypeOf(
  rowOf(
    sales.select(
      pf
        .udf(
          (id: number) => `${id}`,
          'string',
        )('id')
        .as('u'),
    ),
  ),
).toEqualTypeOf<{ u: string | null }>();
for await (const row of shops.stream()) expectTypeOf(row.city).toBeString();

// A misspelt column does not compile.
// @ts-expect-error in select
sales.select('id', 'shpo');
// @ts-expect-error inside an expression
sales.filter(col('id').gt(1).and(col('prise').gt(0)));
// @ts-expect-error in withColumn
sales.withColumn('x', pf.round('prise', 2));
// @ts-expect-error in withColumns
sales.withColumns({ x: col('prise') });
// @ts-expect-error in groupBy
sales.groupBy('shpo');
// @ts-expect-error in an aggregate
sales.groupBy('shop').agg(sum('prise').as('total'));
// @ts-expect-error in a window
sales.withColumn('n', pf.rowNumber().over(pf.Window.partitionBy('shpo').orderBy('id')));
// @ts-expect-error in orderBy
sales.orderBy(pf.desc('prise'));
// @ts-expect-error a key that the right side lacks
sales.join(shops, 'id');
// @ts-expect-error in a join's condition
sales.join(shops, col('id').eq(col('cty')));
// @ts-expect-error a column that was selected away
small.select('price');
// @ts-expect-error in df.col
sales.col('prise');
// @ts-expect-error in a result
void (await small.collect())[0].price;
// @ts-expect-error an option
pf.createSession({ worker: 2 });

// Where names are only known at run time, nothing gets in the way.
declare const name: string;
declare const names: string[];
const unknown = await session.read.parquet('x');
expectTypeOf(
  rowOf(unknown.select('a', sum('b').as('c')).withColumn('d', lit(1)).join(shops, 'shop')),
).toEqualTypeOf<Row>();
expectTypeOf(rowOf(session.fromRows([] as Row[]))).toEqualTypeOf<Row>();
sales.select(...names).filter(col('anything').isNull());
sales.select(names.map((each) => col(each).as(each))).orderBy('anything');
sales.groupBy(name).agg(sum(name)).select('sum(price)');
sales.groupBy('shop').agg(sum('price')).orderBy('sum(price)');
sales.withColumn(
  'l',
  pf.transform('tags', (tag, index) => pf.concat(tag, index.cast('string'))),
);
sales.join(shops, undefined, 'cross').typed().select('ID');
sales
  .select('*')
  .withColumn('k', pf.when(col('id').eq(1), 'one').otherwise('more'))
  .repartition(2, 'k');

function doubled(column: Column): Column {
  return column.times(2);
}
function tidy(frame: DataFrame): DataFrame {
  return frame.withColumn('x', doubled(col('price')));
}
tidy(sales.withColumn('y', doubled(col('id'))));
declare const bars: DataFrame<Bar>;
tidy(bars);
function closes(frame: DataFrame<{ close: number }>): DataFrame {
  return frame.select('close');
}
closes(bars);
// @ts-expect-error a frame without the column
closes(shops);

let total = col('id');
total = total.plus(1);
let wide = small;
for (let i = 0; i < 3; i++) wide = wide.withColumn(`c${i}`, total);
wide = wide.filter(col('id').gt(0)).withColumn('extra', lit(1));
tidy(wide);
