import { describe, expect, it } from 'vitest';
import * as pf from '../../src/index.js';
import { errorOf } from '../support/errors.js';
import { bothEngines, expectClose } from './support.js';

const { col, Window } = pf;
const { local, spark } = bothEngines({ shufflePartitions: 1 });

const EDGES = {
  int8: [-128, 127, 0, 127, 5],
  int32: [-2147483648, 2147483647, 0, 2147483647, 7],
  int64: [-(2n ** 58n), 2n ** 61n + 1n, 0, 2n ** 60n, 3],
  float32: [0, 1.5, -Infinity, 1.5, NaN],
  float64: [-1e100, 0.1, 2.5, 0.1, Infinity],
  'decimal(10,2)': ['-99999999.99', '0.01', '0', '0.01', '99999999.99'],
  'decimal(30,10)': ['-1.0000000001', '99999999999999999999.9999999999', '0', '3', '3'],
  string: ['', '😀', '\uff5e', 'a', 'a'],
  boolean: [true, false, true, true, false],
  date: ['1582-10-04', '1969-12-31', '2024-02-29', '1969-12-31', '9999-12-31'],
  timestamp: ['1900-01-01 00:00:00', '2024-11-03 06:30:00.123', '1970-01-01', '1970-01-01', '2262-04-12'],
  'list<int32>': [[], [null], [1, 2], [1], [1, 2]],
};

/** Groups of five values and a null, of one value, and of only null. */
function table(session, type) {
  const values = [EDGES[type][0], null, ...EDGES[type].slice(1), EDGES[type][1], null];
  const rows = values.map((x, id) => [id, Math.max(0, id - 5), x, id >> 1]);
  return session.fromRows(rows, { id: 'int32', group: 'int32', x: type, tied: 'int32' });
}

const isNumber = (type) => /^(int|float|decimal)/.test(type);

function aggregates(type, over = (column) => column) {
  const names = ['count', 'min', 'max', ...(isNumber(type) ? ['sum', 'avg', 'stddev', 'variance', 'median'] : [])];
  const numeric = () => [pf.percentile('x', 0.3), pf.corr('x', 'id')];
  return [
    ...[pf.count(), pf.minBy('x', 'id'), pf.maxBy('x', 'id'), ...names.map((name) => pf[name]('x'))].map(over),
    ...(isNumber(type) ? numeric().map(over) : []),
    ...[pf.collectList('x'), pf.collectSet('x')].map((list) => pf.sortArray(over(list))),
  ];
}

async function expectSame(query) {
  const [ours, theirs] = await Promise.all([local, spark].map((session) => query(session).collect({ bigint: true })));
  expect(ours.length).toBeGreaterThan(0);
  expectClose(ours, theirs);
}

const numbered = (columns) => columns.map((column, at) => column.as(`c${at}`));

describe.each(Object.keys(EDGES))('over %s', (type) => {
  it('aggregates agree', async () => {
    // At this size the estimates are exact, but for Spark's of NaN, of wide decimals and of lists that hold null.
    const estimates = [
      ...(type.startsWith('list') ? [] : [pf.approxCountDistinct('x')]),
      ...(/^(int|float64|decimal\(10)/.test(type) ? [pf.approxPercentile('x', 1), pf.approxPercentile('x', 0.5)] : []),
    ];
    const all = numbered([...aggregates(type), pf.countDistinct('x'), ...estimates]);
    await expectSame((session) =>
      table(session, type)
        .groupBy('group')
        .agg(...all)
        .orderBy('group'),
    );
  });

  it('windows agree', async () => {
    const ordered = Window.partitionBy('group').orderBy('id');
    const byValue = Window.partitionBy('group').orderBy(col('x').desc({ nulls: 'first' }), 'tied');
    const sliding = ordered.rowsBetween(-2, 1);
    const columns = numbered([
      ...aggregates(type, (column) => column.over(sliding)),
      ...[pf.first('x'), pf.first('x', true), pf.last('x'), pf.last('x', true)].map((it) => it.over(sliding)),
      ...[pf.lag('x'), pf.lead('x', 2, col('x')), pf.rowNumber(), pf.ntile(4)].map((it) => it.over(ordered)),
      ...[pf.rank(), pf.denseRank(), pf.count('x')].map((it) => it.over(byValue)),
    ]);
    await expectSame((session) =>
      table(session, type)
        .select('id', ...columns)
        .orderBy('id'),
    );
  });
});

it.each(['int32', 'int64', 'float64', 'decimal(10,2)', 'date'])('range frames over %s agree', async (type) => {
  const half = type === 'float64' || type.startsWith('decimal') ? 0.5 : 0;
  const values = type === 'date' ? ['2024-02-27', '2024-02-28', '2024-03-01', null] : [1, 2, 4 + half, null, -1];
  const frames = [
    [-2 - half, 0],
    [1, 3],
    [Window.unboundedPreceding, -1],
  ];
  const windows = [col('x').asc(), col('x').desc()].flatMap((key) =>
    frames.map(([from, to]) => pf.count().over(Window.orderBy(key).rangeBetween(from, to))),
  );
  await expectSame((session) =>
    session
      .fromRows(
        values.map((x) => [x]),
        { x: type },
      )
      .select('x', ...numbered(windows))
      .orderBy('x'),
  );
});

it('aggregates of no rows agree', async () => {
  await expectSame((session) =>
    table(session, 'int32')
      .filter(col('id').lt(0))
      .agg(...numbered(aggregates('int32'))),
  );
});

it('an overflowing sum has the same code', async () => {
  const total = (session) =>
    session
      .fromRows([{ x: 2n ** 62n }, { x: 2n ** 62n }])
      .agg(pf.sum('x'))
      .collect();
  expect((await errorOf(total(spark))).code).toBe((await errorOf(total(local))).code);
});
