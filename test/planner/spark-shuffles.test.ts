import { expect, test } from 'vitest';
import {
  Window,
  array,
  broadcast,
  col,
  count,
  countDistinct,
  explode,
  lit,
  max,
  rank,
  rowNumber,
  sum,
} from '../../src/index.js';
import { RULE_NAMES } from '../../src/planner/plan-query.js';
import { bag, expectIdempotent, tables } from './support.js';

const total = (column, name = 's') => sum(column).as(name);
const over = (...keys) => sum('v').over(Window.partitionBy(...keys));
const numbered = (...keys) => rowNumber().over(Window.partitionBy(...keys).orderBy('v'));

function queries(options) {
  const { t, u } = tables({ adaptive: false, ...options });
  const g = t.groupBy('a').agg(total('v'));
  const gu = u.groupBy('a').agg(total('w', 'z'));
  const gab = t.groupBy('a', 'b').agg(total('v'));
  const uk = u.withColumnRenamed('a', 'k');
  const onK = col('a').eq(col('k'));
  const tv = t.select('a', 'v');
  const ty = t.select('a', col('v').as('y'));
  // The shuffles are those of Spark 4.2.0 over Parquet tables, with adaptive execution and automatic broadcast off.
  // prettier-ignore
  return {
    'group': [1, gab],
    'repartition by a key, group': [1, t.repartition(500, 'a').groupBy('a', 'b').agg(total('v'))],
    'repartition, group': [2, t.repartition(500).groupBy('a').agg(total('v'))],
    'group, coarser group': [2, gab.groupBy('a').agg(total('s'))],
    'group, window': [1, g.withColumn('x', sum('s').over(Window.partitionBy('a')))],
    'window ab, a': [1, t.withColumn('x', over('a', 'b')).withColumn('y', over('a'))],
    'distinct count': [2, t.groupBy('a').agg(countDistinct('b'))],
    'join': [2, t.join(u, 'a')],
    'join, group': [2, t.join(u, 'a').groupBy('a').agg(total('v'))],
    'hinted left join': [0, t.join(broadcast(u), 'a', 'left'), { broadcast: 1 }],
    'hinted full join': [2, t.join(broadcast(u), 'a', 'full'), { broadcast: 0 }],
    'group joined to itself': [1, g.join(g, 'a'), { reused: 1 }],
    'sort': [1, t.orderBy('v')],
    'sort, limit': [0, t.orderBy('v').limit(5)],
    'sort, group': [1, t.orderBy('v').groupBy('a').agg(total('v'))],
    'rename, group': [1, g.withColumnRenamed('a', 'k').groupBy('k').agg(max('s'))],
    'two groups joined': [2, g.join(gu, 'a')],
    'three-way join on one key': [3, t.join(u, 'a').join(gu, 'a')],
    'join, group by the right key': [2, t.join(uk, onK).groupBy('k').agg(total('v'))],
    'left join, group by the right key': [3, t.join(uk, onK, 'left').groupBy('k').agg(total('v'))],
    'right join, group': [2, t.join(u, 'a', 'right').groupBy('a').agg(total('v'))],
    'full join, group': [3, t.join(u, 'a', 'full').groupBy('a').agg(total('v'))],
    'group, broadcast join, window': [1, g.join(broadcast(u), 'a').withColumn('x', sum('w').over(Window.partitionBy('a')))],
    'keys in another order': [3, gab.join(t.groupBy('b', 'a').agg(max('v').as('m')), ['a', 'b'])],
    'semi join, group': [2, t.join(u, 'a', 'semi').groupBy('a').agg(total('v'))],
    'anti join': [2, t.join(u, 'a', 'anti')],
    'self-join': [2, tv.join(ty, 'a')],
    'self-join filtered on its key': [2, tv.filter(col('a').gt(2)).join(ty, 'a')],
    'union of one group': [1, g.union(g), { reused: 1 }],
    'union, distinct, twice': [1, t.union(t).distinct().union(t).distinct()],
    'distinct, max': [1, t.distinct().groupBy('a').agg(max('v'))],
    'distinct, count': [2, t.distinct().groupBy('a').agg(count())],
    'group, distinct key': [1, gab.select('a').distinct()],
    'global sum': [1, t.agg(total('v'))],
    'global distinct count': [2, t.agg(countDistinct('b'))],
    'two distinct counts': [2, t.groupBy('a').agg(countDistinct('b'), countDistinct('v'))],
    'repartition, distinct count': [1, t.repartition('a').groupBy('a').agg(countDistinct('b'), total('v'))],
    'window a, ab': [1, t.withColumn('x', over('a')).withColumn('y', over('a', 'b'))],
    'window a, b': [2, t.withColumn('x', over('a')).withColumn('y', over('b'))],
    'window a, b, a': [3, t.withColumn('x', over('a')).withColumn('y', over('b')).withColumn('z', numbered('a'))],
    'window ab, b, a': [2, t.withColumn('x', over('a', 'b')).withColumn('y', over('b')).withColumn('z', numbered('a'))],
    'window a, global': [1, t.withColumn('x', over('a')).withColumn('y', numbered())],
    'window ab, a, group': [1, t.withColumn('x', over('a', 'b')).withColumn('y', over('a')).groupBy('a').agg(total('x'), total('y', 'r'))],
    'top 3': [0, t.withColumn('n', numbered()).filter(col('n').le(3))],
    'top 3 by rank': [1, t.withColumn('n', rank().over(Window.orderBy('v'))).filter(col('n').le(3))],
    'top 3 of a group': [1, t.withColumn('n', numbered('a')).filter(col('n').le(3))],
    'numbered, limit': [0, t.withColumn('n', numbered()).limit(3)],
    'two sorts': [1, t.orderBy('a').orderBy('v')],
    'sort, join': [2, t.orderBy('v').join(u, 'a')],
    'sort, window': [2, t.orderBy('v').withColumn('n', numbered('a'))],
    'sort, window on its key': [1, t.orderBy('a').withColumn('n', numbered('a'))],
    'sort, repartition by a key': [1, t.orderBy('v').repartition('a')],
    'sort, repartition': [2, t.orderBy('v').repartition(4)],
    'sort, distinct': [1, t.orderBy('v').distinct()],
    'sort, window, sort': [3, t.orderBy('v').withColumn('n', numbered('a')).orderBy('b')],
    'repartition, sort': [2, t.repartition(4).orderBy('v')],
    'two repartitions': [1, t.repartition(4).repartition(8, 'a')],
    'group, repartition': [1, g.repartition('a')],
    'group, sort': [2, g.orderBy('a')],
    'repartition, join': [2, t.repartition(7, 'a').join(u, 'a')],
    'limit, group': [1, t.limit(5).groupBy('a').agg(total('v'))],
    'limit, join': [3, t.limit(5).join(u, 'a')],
    'coalesce to one, group': [0, t.coalesce(1).groupBy('a').agg(total('v'))],
    'false filter': [0, g.join(u, 'a').filter(lit(false))],
    'unread lookup': [0, t.join(gu, 'a', 'left').select('v')],
    'left join, distinct': [1, t.join(u, 'a', 'left').select('b').distinct()],
    'cross join': [0, t.crossJoin(u.select('w'))],
    'cross join, equality': [2, t.crossJoin(uk.select('k')).filter(onK)],
    'full join without keys': [0, t.join(u.select('w'), col('v').lt(col('w')), 'full')],
    'group, explode, group': [1, g.withColumn('e', explode(array('s', 's'))).groupBy('a').agg(total('e'))],
    'group by an expression, window': [1, t.groupBy(col('a').plus(1).as('k')).agg(total('v')).withColumn('x', sum('s').over(Window.partitionBy('k')))],
    'group by a constant': [1, t.groupBy(lit(1).as('k')).agg(total('v'))],
    'hinted full join made left': [0, t.join(broadcast(u), 'a', 'full').filter(col('v').gt(1)), { broadcast: 1 }],
    'union of two groups, group': [2, g.union(gu).groupBy('a').agg(total('s'))],
    'union of repartitions, group': [2, t.select('a').repartition(4, 'a').union(u.select('a').repartition(4, 'a')).groupBy('a').agg(count())],
    'dropDuplicates, join': [2, tv.dropDuplicates('a').join(u, 'a').select('a', 'w')],
  };
}

const planned = queries({});
/** The rules that Spark, with its default settings, does not have in full. */
const RULES_SPARK_LACKS = ['ShareSubexpressions', 'JoinOnFewerKeys'];
const sortMerged = queries({ preferSortMergeJoin: true, disabledRules: RULES_SPARK_LACKS });
const unoptimized = queries({ disabledRules: RULE_NAMES });

test.each(Object.keys(planned))('%s: no more shuffles than Spark, and the rows of the plain plan', async (name) => {
  const [shuffles, frame, others = {}] = planned[name];
  const { exchanges, text } = await frame.plan();
  expect(exchanges.shuffle, text).toBeLessThanOrEqual(shuffles);
  expect(exchanges, text).toMatchObject(others);
  expectIdempotent(frame);
  const rows = await bag(unoptimized[name][1]);
  expect(await bag(frame)).toEqual(rows);
  expect((await sortMerged[name][1].plan()).exchanges.shuffle).toBeLessThanOrEqual(shuffles);
  expect(await bag(sortMerged[name][1])).toEqual(rows);
});
