import { beforeAll, describe, expect, test } from 'vitest';
import {
  Observation,
  Window,
  array,
  broadcast,
  coalesce,
  col,
  concat,
  count,
  explode,
  first,
  lag,
  lead,
  lit,
  max,
  nullIf,
  rand,
  rank,
  rowNumber,
  struct,
  sum,
  transform,
  udf,
  upper,
  when,
} from '../../src/index.js';
import { RULE_NAMES } from '../../src/planner/plan-query.js';
import { bag, expectIdempotent, firedRules, newPath, planText, tables } from './support.js';

const byA = Window.partitionBy('a').orderBy('v');
const sums = (t) => t.groupBy('a').agg(sum('v').as('s'));
const label = () => upper(concat(col('a').cast('string'), lit('x')));
const drawn = (t) => t.withColumn('r', rand(1));
const renamedW = (joined) => joined.select('v', col('w').plus(1).as('x'));
const onX = (frame, u) => frame.join(u, col('x').eq(col('w').plus(1)));
const double = udf((v) => v * 2, 'float64', { name: 'double' });
const stored = newPath('t');

beforeAll(() => tables().t.write.parquet(stored, { partitionBy: ['b'] }));

/** For each rule: queries that it rewrites, and queries that it must leave alone. */
const CASES = {
  FlattenUnions: {
    fires: { 'a union of a union': ({ t }) => t.union(t).union(t) },
    spares: { 'with a limit between': ({ t }) => t.union(t).limit(99).union(t) },
  },
  PruneColumns: {
    fires: {
      'unread columns, aggregates and windows': ({ t }) =>
        t.withColumn('n', rank().over(byA)).groupBy('a').agg(sum('v').as('s'), max('b')).select('s'),
      'below a union and a join': ({ t, u }) => t.union(t).join(u, 'a').select('w'),
    },
    spares: { 'the keys of a distinct': ({ t }) => t.distinct().select('a') },
  },
  CollapseProjects: {
    fires: {
      'a chain': ({ t }) => t.withColumn('x', col('v').plus(1)).withColumn('y', col('x').times(2)),
      'list functions used once': ({ t }) =>
        t
          .select(transform(array('v', 'v'), (x) => x.plus(1)).as('l'))
          .select(transform('l', (x) => x.times(2)).as('m')),
    },
    spares: {
      'a random column used twice': ({ t }) => t.select(rand(1).as('r')).select(col('r').as('x'), col('r').as('y')),
      'costly work used twice': ({ t }) => t.select(label().as('s')).select(concat('s', 's')),
      'work that a lambda would repeat': ({ t }) =>
        t.select('v', col('v').times(2).as('d')).select(transform(array('v'), (x) => x.plus(col('d')))),
    },
  },
  PropagateConstants: {
    fires: {
      'into a join': ({ t, u }) => t.select('v', lit(1).as('a')).distinct().join(u, 'a'),
      'a count of nulls': ({ t, u }) =>
        u.join(t.groupBy('b').agg(count(lit(null).cast('int32')).as('n')), col('n').eq(col('a')), 'left'),
      'out of the keys': ({ t }) => t.withColumn('k', lit('x')).groupBy('k', 'a').agg(sum('v')),
    },
    spares: {
      'a count of a constant': ({ t }) =>
        t
          .groupBy('b')
          .agg(count(lit(1)).as('n'))
          .filter(col('n').gt(0)),
      'the only key': ({ t }) => t.groupBy(lit(1).as('k')).agg(sum('v')),
      'a padded side': ({ t, u }) =>
        t
          .join(u.withColumn('k', lit(1)), 'a', 'left')
          .groupBy('k', 'b')
          .agg(sum('w')),
    },
  },
  FoldConstants: {
    fires: { arithmetic: ({ t }) => t.select(col('v').plus(lit(2).times(3)).as('x')) },
    spares: {
      'a constant that throws': ({ t }) => t.select(lit('soon').cast('date')),
      rand: ({ t }) => t.select(rand(1)),
    },
  },
  SimplifyExpressions: {
    fires: {
      'a test that no choice passes': ({ t }) => t.filter(when(col('a').gt(1), 'x').otherwise('y').eq('z')),
      logic: ({ t }) => t.filter(col('a').gt(col('b')).not().and(lit(true))),
      'a common factor': ({ t }) =>
        t.filter(
          col('a')
            .eq(1)
            .and(col('b').eq(1))
            .or(col('a').eq(1).and(col('v').gt(9.5))),
        ),
      'a field of a struct that is made on the spot': ({ t }) =>
        t.select(struct(lit('y').as('x'), col('b').as('y')).field('y').as('f')),
      'nullIf(x, x)': ({ t }) => t.select(nullIf('v', col('v')).as('x'), nullIf('a', col('b')).as('y')),
      'constant branches': ({ t }) =>
        t.select(
          when(lit(false), col('a'))
            .otherwise(coalesce(lit(null), col('b')))
            .as('x'),
        ),
    },
    spares: {
      'x = x, which is null for null': ({ t }) => t.filter(col('a').eq(col('a'))),
      'a field of a struct that may be null': ({ t }) => t.select(when(col('a').gt(1), struct('b')).field('b').as('f')),
    },
  },
  DecideComparisons: {
    fires: {
      'x = x, where x is never null': ({ t }) =>
        drawn(t)
          .groupBy(col('r').eq(col('r')).as('k'))
          .agg(count()),
      'a = b and b < a': ({ t, u }) =>
        t.join(
          u,
          col('v')
            .eq(col('w'))
            .and(col('w').lt(col('v'))),
          'right',
        ),
      'isNull of a count': ({ t }) => t.groupBy('a').agg(count('v').as('n')).select(col('n').isNull().as('x')),
      'x < x as a condition': ({ t }) => t.filter(col('a').lt(col('a'))),
    },
    spares: {
      'x = x, where x may be null': ({ t }) => t.select(col('a').eq(col('a')), col('a').lt(col('a'))),
      'a padded side': ({ t, u }) => t.join(drawn(u), 'a', 'left').select(col('r').eq(col('r'))),
      'isNull of a sum': ({ t }) => sums(t).select(col('s').isNull()),
      'two draws': ({ t }) => t.select(rand(1).eq(rand(1))),
      'a = b and a <= b': ({ t }) =>
        t.filter(
          col('a')
            .eq(col('b'))
            .and(col('a').le(col('b'))),
        ),
      'a = b and a < b as a value': ({ t }) =>
        t.select(
          col('a')
            .eq(col('b'))
            .and(col('a').lt(col('b'))),
        ),
    },
  },
  NarrowOuterJoins: {
    fires: {
      'left to inner': ({ t, u }) => t.join(u, 'a', 'left').filter(col('w').gt(5)),
      'by a join further up': ({ t, u }) =>
        onX(renamedW(t.join(u, 'a', 'left')).withColumn('e', explode(array('v', 'v'))), u),
      'full to left': ({ t, u }) => t.join(u, 'a', 'full').filter(col('v').isNotNull()),
    },
    spares: {
      'below a limit': ({ t, u }) => onX(renamedW(t.join(u, 'a', 'left').orderBy('v').limit(9)), u),
      'below a random column': ({ t, u }) => onX(drawn(renamedW(t.join(u, 'a', 'left'))), u),
      'below a column that fills the null': ({ t, u }) =>
        onX(t.join(u, 'a', 'left').select(coalesce('w', lit(1)).as('x')), u),
      isNull: ({ t, u }) => t.join(u, 'a', 'left').filter(col('w').isNull()),
      coalesce: ({ t, u }) => t.join(u, 'a', 'left').filter(coalesce('w', lit(9)).gt(5)),
      'an or with the other side': ({ t, u }) => t.join(u, 'a', 'left').filter(col('w').gt(5).or(col('v').gt(5))),
    },
  },
  PushFilters: {
    fires: {
      'into both sides of a join': ({ t, u }) => t.join(u, 'a').filter(col('v').gt(3).and(col('w').gt(5))),
      'through a union, on the keys of an aggregate': ({ t }) =>
        sums(t.union(t)).filter(col('s').gt(0).and(col('a').eq(1))),
      'through a window, on its partition': ({ t }) => t.withColumn('n', rank().over(byA)).filter(col('a').eq(1)),
      'through explode and a UDF': ({ t }) =>
        t.select('a', explode(array(double('v'), 'v')).as('e')).filter(col('a').eq(1)),
      'into a cross join': ({ t, u }) => t.crossJoin(u.select('w')).filter(col('v').eq(col('w'))),
    },
    spares: {
      limit: ({ t }) => t.limit(99).filter(col('a').eq(1)),
      sample: ({ t }) => t.sample(0.5, 1).filter(col('a').eq(1)),
      observe: ({ t }) => t.observe(new Observation(), count()).filter(col('a').eq(1)),
      'a random column': ({ t }) => t.withColumn('r', rand(1)).filter(col('a').eq(1)),
      'a division above the join that guards it': ({ t, u }) =>
        t.join(u.select('w'), col('v').eq(col('w'))).filter(lit(1).div(col('v').minus(7)).gt(0)),
    },
  },
  PropagateEmpty: {
    fires: {
      'a false filter': ({ t, u }) => sums(t).filter(lit(false)).join(u, 'a').orderBy('w'),
      'an empty padded side': ({ t, u }) => t.join(u.limit(0), 'a', 'left'),
    },
    spares: { 'an observed plan': ({ t }) => t.observe(new Observation(), count()).filter(lit(false)) },
  },
  InferFilters: {
    fires: {
      'across a key': ({ t, u }) => t.filter(col('a').gt(1)).join(u, 'a', 'left'),
      'a function of the key, which the other side also selects': ({ t, u }) =>
        t.filter(label().ne('1X')).join(u.select('a', label().as('l')), 'a'),
    },
    spares: {
      'a function that tells -0.0 from 0.0': ({ t, u }) =>
        t.filter(col('v').cast('string').eq('0.0')).join(u, col('v').eq(col('w'))),
      'a function that can fail': ({ t, u }) => t.filter(col('a').plus(1).gt(2)).join(u, 'a'),
      'onto the kept side': ({ t, u }) => t.join(u.filter(col('a').gt(1)), 'a', 'left'),
      'onto the left of an anti join': ({ t, u }) => t.join(u.filter(col('a').gt(1)), 'a', 'anti'),
    },
  },
  PushLimits: {
    fires: {
      'through a projection': ({ t }) => t.orderBy('v').select(col('v').plus(1).as('x')).limit(3),
      'into a union': ({ t }) => t.union(t).limit(3),
      'into the kept side of a join': ({ t, u }) => t.join(u, 'a', 'left').limit(99),
      'through a ranking': ({ t }) => t.withColumn('n', rowNumber().over(Window.orderBy('v'))).limit(3),
    },
    spares: {
      filter: ({ t }) => t.filter(col('a').eq(1)).limit(3),
      'an inner join': ({ t, u }) => t.join(u.select('w'), col('v').eq(col('w'))).limit(3),
    },
  },
  RemoveSorts: {
    fires: {
      'below a sum': ({ t }) => sums(t.orderBy('v')),
      'below a sort': ({ t }) => t.orderBy('a').orderBy('v'),
      'below a round-robin repartition': ({ t }) => t.orderBy('v').repartition(3),
      'of one row': ({ t }) => t.agg(sum('v').as('s')).crossJoin(t.agg(count())).orderBy('s'),
    },
    spares: {
      'below a repartition into one': ({ t }) => t.orderBy('v').repartition(1),
      'below first': ({ t }) => t.orderBy('v').agg(first('a')),
      'below a limit': ({ t }) => sums(t.orderBy('v').limit(5)),
    },
  },
  RemoveRepartitions: {
    fires: {
      'one that the next undoes': ({ t }) => t.repartition(9).repartition(3, 'a'),
      'of rows already hashed so': ({ t }) => sums(t).repartition('a'),
      'one that a join redoes': ({ t, u }) => t.repartition(9, 'b').select('a', 'v').join(u.repartition(1), 'a'),
    },
    spares: {
      'one that spreads a UDF': ({ t }) => t.repartition(9).withColumn('d', double('v')).repartition(2),
      'one that spreads costly work before a join': ({ t, u }) =>
        t.repartition(9).withColumn('l', label()).join(u, 'a'),
      'one that a join uses': ({ t, u }) => t.repartition(9, 'a').join(u, 'a'),
    },
  },
  RemoveDeduplication: {
    fires: {
      'a distinct of floats that are computed with': ({ t }) =>
        t.select(col('v').times(-0.5).as('x')).distinct().select(col('x').cast('string')).distinct(),
      'a distinct below max': ({ t }) => t.distinct().groupBy('a').agg(max('v')),
      'an unread outer join below a distinct': ({ t, u }) => t.join(u, 'a', 'left').select('b').distinct(),
    },
    spares: { 'a distinct below count': ({ t }) => t.distinct().groupBy('a').agg(count()) },
  },
  RemoveLookups: {
    fires: {
      'below a window': ({ t, u }) => t.join(sums(t.join(u, 'a')), 'a', 'left').select('a', rank().over(byA)),
      'an unread grouped side': ({ t, u }) => u.join(sums(t), 'a', 'left').select('w'),
    },
    spares: { 'a side with repeated keys': ({ t, u }) => t.join(u, 'a', 'left').select('v') },
  },
  MergeWindows: {
    fires: { 'over one spec': ({ t }) => t.withColumn('p', lag('v').over(byA)).withColumn('q', lag('b').over(byA)) },
    spares: {
      'one reading the other': ({ t }) => t.withColumn('p', lag('v').over(byA)).withColumn('q', lag('p').over(byA)),
    },
  },
  ShareSubexpressions: {
    fires: {
      'equal aggregates': ({ t }) =>
        t.groupBy('a').agg(sum(col('v').times(2)).as('s'), sum(col('v').times(lit(1).plus(1))).as('r')),
      'equal window functions': ({ t }) => t.withColumn('p', lag('v').over(byA)).withColumn('q', lag('v').over(byA)),
      'a filter and a projection': ({ t }) => t.filter(label().ne('1X')).select(label().as('l')),
    },
    spares: { 'behind a guard': ({ t }) => t.filter(col('b').eq(1).and(label().ne('1X'))).select(label().as('l')) },
  },
  LimitGroups: {
    fires: {
      'below the first rank': ({ t }) => t.withColumn('n', rank().over(byA)).filter(col('n').lt(1)),
      'the first two of a group': ({ t }) => t.withColumn('n', rank().over(byA)).filter(col('n').lt(3)),
      'the first two of all': ({ t }) =>
        t.withColumn('n', rowNumber().over(Window.orderBy('v'))).filter(col('n').le(2)),
    },
    spares: {
      'beside lead': ({ t }) => t.select(rank().over(byA).as('n'), lead('v').over(byA)).filter(col('n').lt(3)),
      'a lower bound': ({ t }) => t.withColumn('n', rank().over(byA)).filter(col('n').gt(3)),
    },
  },
  PushFiltersIntoScans: {
    fires: {
      'partitions and statistics': async ({ session }) =>
        (await session.read.parquet(stored)).filter(col('b').plus(1).eq(2).and(col('v').gt(5))),
    },
    spares: {
      'above a limit': async ({ session }) => (await session.read.parquet(stored)).limit(99).filter(col('b').eq(1)),
    },
  },
  ExtractJoinKeys: {
    fires: {
      'beside a residual': ({ t, u }) =>
        t.join(
          u,
          t
            .col('a')
            .eq(u.col('a'))
            .and(col('v').lt(col('w'))),
        ),
      'a key that can fail, behind its guard': ({ t, u }) =>
        t.join(
          u,
          col('v')
            .ne(0)
            .and(lit(120).div(col('v')).eq(col('w'))),
          'left',
        ),
    },
    spares: {
      'an or': ({ t, u }) =>
        t.join(
          u,
          t
            .col('a')
            .eq(u.col('a'))
            .or(col('v').eq(col('w'))),
        ),
    },
  },
  BroadcastJoins: {
    fires: { 'a hint': ({ t, u }) => t.join(broadcast(u), 'a', 'left') },
    spares: { 'a hint on the kept side': ({ t, u }) => t.join(broadcast(u), 'a', 'right') },
  },
  TakeTopRows: {
    fires: { 'a limit over a sort': ({ t }) => t.orderBy(col('v').desc()).limit(3) },
    spares: { 'a sort over a limit': ({ t }) => t.limit(99).orderBy('v') },
  },
  CarryDistributions: {
    fires: {
      'through a union of sides that are hashed alike': ({ t, u }) =>
        sums(t)
          .union(sums(t.filter(col('b').eq(1))))
          .join(u, 'a'),
      'through a union of single partitions': ({ t }) => t.orderBy('v').limit(3).union(t.coalesce(1)).orderBy('b'),
      'through a rename and a broadcast join': ({ t, u }) =>
        sums(t)
          .withColumnRenamed('a', 'k')
          .join(broadcast(u), col('k').eq(col('a')))
          .groupBy('a')
          .agg(max('s')),
    },
    spares: {
      'a union of a single partition and a scan': ({ t }) => t.coalesce(1).union(t).orderBy('b'),
      'the padded key of an outer join': ({ t, u }) =>
        t
          .join(u.withColumnRenamed('a', 'k'), col('a').eq(col('k')), 'left')
          .groupBy('k')
          .agg(count()),
    },
  },
  JoinOnFewerKeys: {
    fires: { 'a side hashed on one of two keys': ({ t, u }) => sums(t).join(u.withColumn('s', col('w')), ['a', 's']) },
    spares: { 'a side hashed on more keys': ({ t, u }) => t.select('a', 'b').distinct().join(u, 'a') },
  },
  ShareWindowShuffles: {
    fires: {
      'a finer window first': ({ t }) =>
        t.withColumn('x', sum('v').over(Window.partitionBy('a', 'b'))).withColumn('n', rank().over(byA)),
    },
    spares: {
      'other keys': ({ t }) =>
        t.withColumn('x', sum('v').over(Window.partitionBy('b'))).withColumn('n', rank().over(byA)),
    },
  },
  ReuseExchanges: {
    fires: { 'a self-join': ({ t }) => sums(t).join(sums(t).withColumnRenamed('s', 'r'), 'a') },
    spares: { 'other rows': ({ t }) => sums(t).join(sums(t.filter(col('b').eq(1))).withColumnRenamed('s', 'r'), 'a') },
  },
};

test('every rule has its cases', () => {
  expect(Object.keys(CASES).sort()).toEqual([...RULE_NAMES].sort());
});

describe.each(Object.entries(CASES))('%s', (rule, { fires, spares }) => {
  test.each(Object.entries(fires))('fires: %s', async (_, query) => {
    const frame = await query(tables());
    expect(await firedRules(frame)).toContain(rule);
    expect(`\n${await planText(frame)}\n`).toMatchSnapshot();
    expectIdempotent(frame);

    const without = await query(tables({ disabledRules: [rule] }));
    expect(await firedRules(without)).not.toContain(rule);
    const rows = await bag(frame);
    expect(await bag(without)).toEqual(rows);
    expect(await bag(await query(tables({ disabledRules: RULE_NAMES })))).toEqual(rows);
  });

  test.each(Object.entries(spares))('does not fire: %s', async (_, query) => {
    expect(await firedRules(await query(tables()))).not.toContain(rule);
  });
});

test('a constant that throws is left for the rows that reach it', async () => {
  const { t } = tables();
  const guarded = (least) => t.select(when(col('v').gt(least), lit(1).div(0)).as('x')).distinct();
  expect(await guarded(99).collect()).toEqual([{ x: null }]);
  await expect(guarded(5).collect()).rejects.toMatchObject({ code: 'DIVIDE_BY_ZERO' });
});

test('a volatile sort key is drawn once, so the rows come in one random order', async () => {
  const { session } = tables();
  const rows = Array.from({ length: 200 }, (_, id) => ({ id }));
  const shuffled = session.fromRows(rows).orderBy(rand(1));
  expect((await planText(shuffled)).match(/rand/g)).toHaveLength(1);
  const result = await shuffled.collect();
  expect(result).not.toEqual(rows);
  expect(result.toSorted((a, b) => a.id - b.id)).toEqual(rows);
});
