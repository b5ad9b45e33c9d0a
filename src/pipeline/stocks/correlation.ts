// Pearson's correlation of two ticker-days, in one pass over their lists. Each series is measured from its own first
// value: the sums then stay small enough to subtract safely, and those of a flat series are exactly 0.
import {
  aggregate,
  col,
  elementAt,
  floor,
  greatest,
  least,
  lit,
  log,
  pow,
  round,
  sequence,
  size,
  slice,
  sqrt,
  struct,
  transform,
  tryDivide,
  when,
  zipWith,
  type Column,
  type DataFrame,
} from '../../index.js';
import type { CorrelationMode } from './options.js';

export const LEAST_POINTS = 10;

interface Method {
  /** Adds the columns that `ofPair` reads. It runs once for each ticker-day, and `ofPair` once for each pair. */
  prepare(days: DataFrame): DataFrame;
  /** Over a join of two prepared frames with the aliases `a` and `b`. */
  ofPair(): Column;
}

const SUMS = ['x', 'y', 'xx', 'yy', 'xy'];

function zeros(...names: readonly string[]): Column[] {
  return names.map((name) => lit(0).cast('float64').as(name));
}

function plusPoint(sums: Column, x: Column, y: Column): Column[] {
  const terms = [x, y, x.times(x), y.times(y), x.times(y)];
  return SUMS.map((name, at) => sums.field(name).plus(terms[at]).as(name));
}

function pearson(sums: Column, points: Column): Column {
  const centred = (a: string, b: string): Column =>
    sums.field(a + b).minus(sums.field(a).times(sums.field(b)).div(points));
  return when(points.ge(LEAST_POINTS), tryDivide(centred('x', 'y'), sqrt(centred('x', 'x').times(centred('y', 'y')))));
}

function paired(xs: Column, ys: Column): Column {
  return zipWith(xs, ys, (x, y) => struct(x.as('x'), y.as('y')));
}

const byCloses: Method = {
  prepare: (days) =>
    days.withColumn('origin', elementAt('all_closes', 1)).withColumn(
      'series',
      transform('all_closes', (close) => close.minus(col('origin'))),
    ),
  ofPair() {
    const points = least(size('a.series'), size('b.series'));
    return aggregate(
      paired(slice('a.series', 1, points), slice('b.series', 1, points)),
      struct(...zeros(...SUMS)),
      (sums, point) => struct(...plusPoint(sums, point.field('x'), point.field('y'))),
      (sums) => pearson(sums, points),
    );
  },
};

/** A stray timestamp years from its trade date must not make a list of millions of minutes. */
const MOST_MINUTES = 2 * 24 * 60;

/** The steps of a binary search among a day's bars: powers of two, from the largest that fits down to 1. */
function strides(): Column {
  const largest = floor(log(2, size('all_minutes').plus(0.5))).cast('int32');
  return transform(sequence(largest, 0, -1), (power) => round(pow(2, power)).cast('int32'));
}

/** The return of the day's last bar at `minute`. It is NaN, which is quicker to test than null, where there is none. */
function returnAt(minute: Column): Column {
  const bars = size('all_minutes');
  const minuteOf = (bar: Column): Column => elementAt('all_minutes', bar);
  const closeOf = (bar: Column): Column => elementAt('all_closes', bar);
  const returnOf = (bar: Column): Column => {
    const before = closeOf(bar.minus(1));
    return when(before.ne(0), closeOf(bar).div(before).minus(1)).otherwise(NaN);
  };
  return aggregate(
    'strides',
    1,
    (bar, stride) => {
      const next = least(bar.plus(stride), bars);
      return when(minuteOf(next).gt(minute), bar).otherwise(next);
    },
    (bar) => when(bar.gt(1).and(minuteOf(bar).eq(minute)), returnOf(bar)).otherwise(NaN),
  );
}

/** Returns go in a list with a place for every minute, so two days line up by a slice of each. */
const byReturns: Method = {
  prepare: (days) =>
    days
      .withColumn('strides', strides())
      .withColumn('last_minute', elementAt('all_minutes', -1))
      .withColumn('first_minute', greatest(elementAt('all_minutes', 1), col('last_minute').minus(MOST_MINUTES)))
      .withColumn('series', transform(sequence('first_minute', 'last_minute'), returnAt)),
  ofPair() {
    const start = greatest('a.first_minute', 'b.first_minute');
    const minutes = greatest(least('a.last_minute', 'b.last_minute').minus(start).plus(1), 0);
    const shared = (side: string): Column =>
      slice(`${side}.series`, start.minus(col(`${side}.first_minute`)).plus(1), minutes);
    return aggregate(
      paired(shared('a'), shared('b')),
      struct(...zeros('points', 'x0', 'y0', ...SUMS)),
      (sums, point) => {
        const [x, y, points] = [point.field('x'), point.field('y'), sums.field('points')];
        const origin = (name: string, value: Column): Column => when(points.eq(0), value).otherwise(sums.field(name));
        const [x0, y0] = [origin('x0', x), origin('y0', y)];
        const added = plusPoint(sums, x.minus(x0), y.minus(y0));
        return when(x.plus(y).isNaN(), sums).otherwise(
          struct(points.plus(1).as('points'), x0.as('x0'), y0.as('y0'), ...added),
        );
      },
      (sums) => pearson(sums, sums.field('points')),
    );
  },
};

export const CORRELATIONS: Readonly<Record<CorrelationMode, Method>> = { closes: byCloses, returns: byReturns };
