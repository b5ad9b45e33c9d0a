import { abs, aggregate, col, lit, size, slice, struct, tryDivide, when, zipWith, type Column } from '../../index.js';

export const RSI_PERIOD = 14;

/**
 * Keeps sums in place of averages, so that a step needs no division. `|change| + change` is twice the gain, with no
 * branch to mispredict. Only the ratio of the two sums matters, so both factors cancel.
 */
function addChange(keep: number): (sums: Column, change: Column) => Column {
  return (sums, change) =>
    struct(
      sums.field('gain').times(keep).plus(abs(change).plus(change)).as('gain'),
      sums.field('loss').times(keep).plus(abs(change).minus(change)).as('loss'),
    );
}

function indexOf(sums: Column): Column {
  const [gain, loss] = [sums.field('gain').div(RSI_PERIOD), sums.field('loss').div(RSI_PERIOD)];
  return when(loss.eq(0), 100).otherwise(lit(100).minus(lit(100).div(gain.div(loss).plus(1))));
}

/** Wilder's RSI at the end of a list of closes; null for fewer than 15. */
export function rsiOf(closes: Column): Column {
  const changes = (from: number, count: Column | number): Column =>
    zipWith(slice(closes, from + 1, count), slice(closes, from, count), (close, before) => close.minus(before));
  const zero = lit(0).cast('float64');
  const seed = aggregate(changes(1, RSI_PERIOD), struct(zero.as('gain'), zero.as('loss')), addChange(1));
  const later = changes(RSI_PERIOD + 1, size(closes).minus(RSI_PERIOD + 1));
  const smoothed = aggregate(later, seed, addChange((RSI_PERIOD - 1) / RSI_PERIOD), indexOf);
  return when(size(closes).gt(RSI_PERIOD), smoothed);
}

/** The regime, from the columns `rsi`, `day_volume` and `avg_volume`. */
export function regime(): Column {
  const rsi = col('rsi');
  const ratio = tryDivide('day_volume', 'avg_volume');
  const byVolume = (signal: string): Column => when(ratio.gt(1.5), `STRONG_${signal}`).otherwise(signal);
  return when(rsi.isNull().or(ratio.isNull()), 'UNKNOWN')
    .when(rsi.gt(70), byVolume('SELL'))
    .when(rsi.lt(30), byVolume('BUY'))
    .when(rsi.gt(55), 'LEAN_SELL')
    .when(rsi.ge(45), 'NEUTRAL')
    .otherwise('LEAN_BUY');
}
