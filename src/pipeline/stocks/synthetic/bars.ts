import { PlanframeError } from '../../../index.js';
import { seededRandom, type Random } from '../../random.js';
import { grouped } from '../../wording.js';
import { tradingDays, type TradingDay } from './calendar.js';

export interface SyntheticOptions {
  /** Default 10. */
  readonly tickers?: number;
  /** Trading days, from the start of 2024. Default 267. */
  readonly days?: number;
  /** Default 1. */
  readonly seed?: number;
}

export const DEFAULT_SEED = 1;
export const DEFAULT_TICKERS = 10;

/** The default size. Every other size keeps its share of halted days and its bars for each ticker-day. */
const REFERENCE = { tickers: DEFAULT_TICKERS, days: 267, tickerDays: 2662, bars: 1_719_450 };
const SECTORS = ['BANK', 'CHIP', 'FUEL'];
/** Minutes, counted from 04:00. */
const [OPENING_BELL, CLOSING_BELL, DAY_MINUTES] = [330, 720, 960];
const REGULAR_MINUTES = CLOSING_BELL - OPENING_BELL;
/** Keys that keep the random streams apart. */
const [SIZES, MARKET, SECTOR, TICKER] = [0, 1, 2, 3];

/** One ticker's bars, in time order. */
export interface TickerBars {
  readonly ticker: string;
  readonly date: Int32Array;
  readonly epochMs: Float64Array;
  readonly open: Float64Array;
  readonly close: Float64Array;
  readonly high: Float64Array;
  readonly low: Float64Array;
  readonly volume: Int32Array;
}

function checkWhole(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  const message = `'${name}' must be a whole number from ${least} to ${grouped(most)}, not ${value}.`;
  throw new PlanframeError('INVALID_OPTION', message);
}

/** Whole shares in proportion to `weights`, which add up to exactly `total`. */
function shareOut(total: number, weights: readonly number[]): number[] {
  const whole = weights.reduce((sum, weight) => sum + weight, 0);
  let [passed, given] = [0, 0];
  return weights.map((weight) => {
    passed += weight;
    const share = Math.round((total * passed) / whole) - given;
    given += share;
    return share;
  });
}

/** Says yes exactly `wanted` times in `among` calls. */
function chooser(random: Random, wanted: number, among: number): () => boolean {
  return () => {
    const isChosen = random() * among-- < wanted;
    if (isChosen) wanted--;
    return isChosen;
  };
}

function inCents(price: number): number {
  return Math.max(1, Math.round(price * 100)) / 100;
}

/** A random walk that follows the market and the ticker's sector, with some momentum of its own. */
function walk(seed: number, index: number, days: readonly TradingDay[], barCount: number): TickerBars {
  const random = seededRandom(seed, TICKER, index);
  const sectorIndex = index % SECTORS.length;
  const [epochMs, open, close, high, low] = Array.from({ length: 5 }, () => new Float64Array(barCount));
  const [date, volume] = [new Int32Array(barCount), new Int32Array(barCount)];
  const barsByDay = shareOut(
    barCount,
    days.map(() => 0.95 + 0.1 * random()),
  );
  const usualVolume = 2000 + 30_000 * random();
  let price = 30 + 300 * random();
  let [bar, momentum] = [0, 0];
  for (const [dayIndex, day] of days.entries()) {
    const [market, sector] = [seededRandom(seed, MARKET, day.date), seededRandom(seed, SECTOR, day.date, sectorIndex)];
    const trend = 2e-5 * (market() - 0.5) + 5e-5 * (sector() - 0.5);
    const dayVolume = usualVolume * (0.6 + 1.6 * random() ** 3);
    const regularBars = REGULAR_MINUTES - Math.floor(4 * random() ** 2);
    const inRegularHours = chooser(random, regularBars, REGULAR_MINUTES);
    const inExtendedHours = chooser(random, barsByDay[dayIndex] - regularBars, DAY_MINUTES - REGULAR_MINUTES);
    price *= 1 + 0.01 * (random() - 0.5);
    for (let minute = 0; minute < DAY_MINUTES; minute++) {
      const isRegular = minute >= OPENING_BELL && minute < CLOSING_BELL;
      const before = price;
      momentum = 0.8 * momentum + 1.5e-4 * (random() - 0.5);
      const shock = 6e-4 * (market() - 0.5) + 9e-4 * (sector() - 0.5) + 4e-4 * (random() - 0.5);
      price *= 1 + (trend + shock + momentum) * (isRegular ? 1.5 : 0.5);
      if (!(isRegular ? inRegularHours() : inExtendedHours())) continue;
      date[bar] = day.date;
      epochMs[bar] = day.startMs + minute * 60_000;
      open[bar] = inCents(before);
      close[bar] = inCents(price);
      high[bar] = inCents(Math.max(before, price) * (1 + 3e-4 * random()));
      low[bar] = inCents(Math.min(before, price) * (1 - 3e-4 * random()));
      volume[bar++] = 1 + dayVolume * (isRegular ? 1 : 0.05) * (0.2 + 1.6 * random());
    }
  }
  const ticker = `${SECTORS[sectorIndex]}${Math.floor(index / SECTORS.length) + 1}`;
  return { ticker, date, epochMs, open, close, high, low, volume };
}

/** Makes the bars one ticker at a time. */
export function* syntheticBars(options: SyntheticOptions): Generator<TickerBars> {
  const { tickers = DEFAULT_TICKERS, days = REFERENCE.days, seed = DEFAULT_SEED } = options;
  checkWhole('tickers', tickers, 1, 100_000);
  checkWhole('days', days, 1, 10_000);
  checkWhole('seed', seed, 0, 2 ** 32 - 1);
  const calendar = tradingDays(days);
  const random = seededRandom(seed, SIZES);
  const tickerDays = Math.round((tickers * days * REFERENCE.tickerDays) / (REFERENCE.tickers * REFERENCE.days));
  const dayCounts = shareOut(tickerDays, Array<number>(tickers).fill(1));
  const barCounts = shareOut(
    Math.round((tickerDays * REFERENCE.bars) / REFERENCE.tickerDays),
    dayCounts.map((dayCount) => dayCount * (0.87 + 0.26 * random())),
  );
  for (let index = 0; index < tickers; index++) {
    yield walk(seed, index, calendar.filter(chooser(random, dayCounts[index], days)), barCounts[index]);
  }
}
