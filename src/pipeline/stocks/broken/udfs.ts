// The indicators as row-at-a-time JavaScript, the way that they are usually first written.
import { LEAST_POINTS } from '../correlation.js';
import { RSI_PERIOD } from '../rsi.js';

function mean(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0) / values.length;
}

function wilderAverage(values: readonly number[]): number {
  const seed = mean(values.slice(0, RSI_PERIOD));
  return values.slice(RSI_PERIOD).reduce((average, value) => (average * (RSI_PERIOD - 1) + value) / RSI_PERIOD, seed);
}

export function rsi(closes: readonly number[]): number | null {
  if (closes.length <= RSI_PERIOD) return null;
  const changes = closes.slice(1).map((close, before) => close - closes[before]);
  const gain = wilderAverage(changes.map((change) => Math.max(change, 0)));
  const loss = wilderAverage(changes.map((change) => Math.max(-change, 0)));
  return loss === 0 ? 100 : 100 - 100 / (1 + gain / loss);
}

export function signalRegime(index: number | null, volume: number | null, meanVolume: number | null): string {
  if (index === null || volume === null || !meanVolume) return 'UNKNOWN';
  const strength = volume / meanVolume > 1.5 ? 'STRONG_' : '';
  if (index > 70) return `${strength}SELL`;
  if (index < 30) return `${strength}BUY`;
  return index > 55 ? 'LEAN_SELL' : index >= 45 ? 'NEUTRAL' : 'LEAN_BUY';
}

export function correlation(first: readonly number[], second: readonly number[]): number | null {
  const points = Math.min(first.length, second.length);
  const [xs, ys] = [first.slice(0, points), second.slice(0, points)];
  if (points < LEAST_POINTS || [xs, ys].some((series) => series.every((value) => value === series[0]))) return null;
  const [xMean, yMean] = [mean(xs), mean(ys)];
  let [xx, yy, xy] = [0, 0, 0];
  for (let at = 0; at < points; at++) {
    xx += (xs[at] - xMean) ** 2;
    yy += (ys[at] - yMean) ** 2;
    xy += (xs[at] - xMean) * (ys[at] - yMean);
  }
  return xy / Math.sqrt(xx * yy);
}

function returnsByMinute(minutes: readonly number[], closes: readonly number[]): Map<number, number> {
  const returns = new Map<number, number>();
  for (let bar = 1; bar < closes.length; bar++) {
    if (closes[bar - 1] !== 0) returns.set(minutes[bar], closes[bar] / closes[bar - 1] - 1);
  }
  return returns;
}

export function returnCorrelation(
  firstMinutes: readonly number[],
  firstCloses: readonly number[],
  secondMinutes: readonly number[],
  secondCloses: readonly number[],
): number | null {
  const [first, second] = [returnsByMinute(firstMinutes, firstCloses), returnsByMinute(secondMinutes, secondCloses)];
  const shared = [...first.keys()].filter((minute) => second.has(minute));
  return correlation(
    shared.map((minute) => first.get(minute)!),
    shared.map((minute) => second.get(minute)!),
  );
}
