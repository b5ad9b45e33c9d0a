// Pearson's correlation of two ticker-days, in one pass over their lists. Each series is measured from its own first
// value: the sums then stay small enough to subtract safely, and those of a flat series are exactly 0.
import {
  aggregate,
  array,
  coalesce,
  col,
  elementAt,
  greatest,
  least,
  lit,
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

function noSums(): Column[] {
  return SUMS.map((name) => lit(0).cast('float64').as(name));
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
      struct(...noSums()),
      (sums, point) => struct(...plusPoint(sums, point.field('x'), point.field('y'))),
      (sums) => pearson(sums, points),
    );
  },
};

/** A stray timestamp years from its trade date must not make a list of millions of minutes. */
const MOST_MINUTES = 2 * 24 * 60;
/** The steps of a binary search, enough for a bar every second of those minutes. */
const STRIDES = Array.from({ length: 18 }, (_, power) => 2 ** (17 - power));

/** The return of the day's last bar at `minute`; null where there is none, or it is the day's first. */
function returnAt(minute: Column): Column {
  const minuteOf = (bar: Column): Column => elementAt('all_minutes', bar);
  const closeOf = (bar: Column): Column => elementAt('all_closes', bar);
  return aggregate(
    array(...STRIDES),
    1,
    (bar, stride) => {
      const next = bar.plus(stride);
      return when(next.gt(size('all_minutes')), bar)
        .when(minuteOf(next).gt(minute), bar)
        .otherwise(next);
    },
    (bar) => when(bar.gt(1).and(minuteOf(bar).eq(minute)), tryDivide(closeOf(bar), closeOf(bar.minus(1))).minus(1)),
  );
}

/** Returns go in a list with a place for every minute, so two days line up by a slice of each. */
const byReturns: Method = {
  prepare: (days) =>
    days
      .withColumn('last_minute', elementAt('all_minutes', -1))
      .withColumn('first_minute', greatest(elementAt('all_minutes', 1), col('last_minute').minus(MOST_MINUTES)))
      .withColumn('series', transform(sequence('first_minute', 'last_minute'), returnAt)),
  ofPair() {
    const start = greatest('a.first_minute', 'b.first_minute');
    const minutes = greatest(least('a.last_minute', 'b.last_minute').minus(start).plus(1), 0);
    const shared = (side: string): Column =>
      slice(`${side}.series`, start.minus(col(`${side}.first_minute`)).plus(1), minutes);
    const [zero, unset] = [lit(0).cast('float64'), lit(null).cast('float64')];
    return aggregate(
      paired(shared('a'), shared('b')),
      struct(zero.as('points'), unset.as('x0'), unset.as('y0'), ...noSums()),
      (sums, point) => {
        const [x, y] = [point.field('x'), point.field('y')];
        const [x0, y0] = [coalesce(sums.field('x0'), x), coalesce(sums.field('y0'), y)];
        const points = sums.field('points').plus(1).as('points');
        const added = struct(points, x0.as('x0'), y0.as('y0'), ...plusPoint(sums, x.minus(x0), y.minus(y0)));
        return when(x.isNull().or(y.isNull()), sums).otherwise(added);
      },
      (sums) => pearson(sums, sums.field('points')),
    );
  },
};

export const CORRELATIONS: Readonly<Record<CorrelationMode, Method>> = { closes: byCloses, returns: byReturns };
