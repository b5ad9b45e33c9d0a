import { col, planHtml, type ActionOptions, type Session } from '../../index.js';
import { REGIMES } from '../stocks/regimes.js';
import type { PipelineResult, Run, VariantDetail } from '../stocks/results.js';
import { readTable } from '../stocks/tables.js';
import type { Pairs, ReportData, Series, VariantData } from './data.js';

type Figure = 'day_open' | 'day_close' | 'day_high' | 'day_low' | 'day_volume' | 'rsi';

interface Day extends Readonly<Record<Figure, number | null>> {
  readonly ticker: string;
  readonly date: string;
  readonly signal_regime: string;
  readonly regime_changed: boolean;
}

/** Digits that are never shown would make up most of the file. */
function rounded(value: number | null, digits: number): number | null {
  return value === null || Number.isInteger(value) ? value : Number(value.toPrecision(digits));
}

async function daysByTicker(
  session: Session,
  { signals, run }: VariantDetail,
  action: ActionOptions,
): Promise<Map<string, Day[]>> {
  const figures = ['day_open', 'day_close', 'day_high', 'day_low', 'day_volume', 'rsi'];
  const table = await readTable(session, signals, action);
  const days = await table
    .select(
      'ticker',
      col('trade_date').cast('string').as('date'),
      'signal_regime',
      'regime_changed',
      ...figures.map((name) => col(name).cast('float64').as(name)),
    )
    .typed<Day>()
    .collect(action);
  const byTicker = new Map(run.validation.map(({ ticker }): [string, Day[]] => [ticker, []]));
  for (const day of days) byTicker.get(day.ticker)?.push(day);
  return byTicker;
}

function seriesOf(ticker: string, unordered: Day[], brokenDays: Day[] | undefined, dates: Map<string, number>): Series {
  const days = unordered.toSorted((a, b) => (a.date < b.date ? -1 : 1));
  const column = (name: Figure, digits = 8): (number | null)[] => days.map((day) => rounded(day[name], digits));
  const changes = days.flatMap((day, at) => (day.regime_changed ? at : []));
  const found = new Set(brokenDays?.filter((day) => day.regime_changed).map((day) => day.date));
  return {
    ticker,
    date: days.map((day) => dates.get(day.date)!),
    open: column('day_open'),
    close: column('day_close'),
    high: column('day_high'),
    low: column('day_low'),
    volume: column('day_volume'),
    rsi: days.map(({ rsi }) => (rsi === null ? null : Number(rsi.toFixed(2)))),
    regime: days.map((day) => REGIMES.indexOf(day.signal_regime)),
    changes,
    missed: brokenDays ? changes.filter((at) => !found.has(days[at].date)) : [],
  };
}

function pairsOf({ pairs, validation }: Run): Pairs {
  const places = new Map(validation.map(({ ticker }, at) => [ticker, at]));
  return {
    a: pairs.map((pair) => places.get(pair.ticker_a)!),
    b: pairs.map((pair) => places.get(pair.ticker_b)!),
    days: pairs.map((pair) => pair.correlated_days),
    correlation: pairs.map((pair) => rounded(pair.avg_correlation, 3)),
    returnGap: pairs.map((pair) => rounded(pair.avg_return_diff, 3)),
  };
}

async function variantOf({ variant, run: { regimeChanges, advice }, stages }: VariantDetail): Promise<VariantData> {
  const drawn = stages.map(async ({ plans, ...figures }) => ({
    ...figures,
    plansHtml: await planHtml(plans, { advice, fragment: true }),
  }));
  return { name: variant, regimeChanges, advice, stages: await Promise.all(drawn) };
}

/** Reads the signals back from the tables that the run wrote. */
export async function gatherData(session: Session, result: PipelineResult, action: ActionOptions): Promise<ReportData> {
  const { source, isSynthetic, correlation, timeZone, variants } = result;
  const [shown, broken] = variants;
  const days = await daysByTicker(session, shown, action);
  const brokenDays = broken && (await daysByTicker(session, broken, action));
  const dates = [...new Set([...days.values()].flat().map((day) => day.date))].sort();
  const places = new Map(dates.map((date, at) => [date, at]));
  return {
    source,
    isSynthetic,
    correlation,
    timeZone,
    bars: shown.run.rows,
    warnings: shown.run.warnings,
    dates,
    series: [...days].map(([ticker, own]) => seriesOf(ticker, own, brokenDays?.get(ticker), places)),
    pairs: pairsOf(shown.run),
    variants: await Promise.all(variants.map(variantOf)),
  };
}
