// The stock pipeline, row by row, straight from its definition.

export interface Bar {
  ticker: string;
  trade_date: string;
  timestamp: Date;
  open: number;
  close: number;
  high: number;
  low: number;
  volume: number | null;
}

function groups<T>(rows: T[], key: (row: T) => string[]): T[][] {
  const found = new Map<string, T[]>();
  for (const row of rows) found.set(key(row).join('\0'), [...(found.get(key(row).join('\0')) ?? []), row]);
  return [...found.keys()].sort().map((name) => found.get(name)!);
}

function total(values) {
  const present = values.filter((value) => value !== null);
  return present.length === 0 ? null : present.reduce((sum, value) => sum + value, 0);
}

function mean(values) {
  const present = values.filter((value) => value !== null);
  return present.length === 0 ? null : total(present) / present.length;
}

function rsiOf(closes: number[]) {
  if (closes.length < 15) return null;
  const [gain, loss] = [1, -1].map((sign) => {
    const values = closes.slice(1).map((close, at) => Math.max(0, sign * (close - closes[at])));
    let average = mean(values.slice(0, 14))!;
    for (const value of values.slice(14)) average = (average * 13 + value) / 14;
    return average;
  });
  return loss === 0 ? 100 : 100 - 100 / (1 + gain / loss);
}

function regimeOf(rsi, volume, meanVolume) {
  if (rsi === null || volume === null || meanVolume === null || meanVolume === 0) return 'UNKNOWN';
  if (rsi > 70) return volume / meanVolume > 1.5 ? 'STRONG_SELL' : 'SELL';
  if (rsi < 30) return volume / meanVolume > 1.5 ? 'STRONG_BUY' : 'BUY';
  if (rsi >= 45 && rsi <= 55) return 'NEUTRAL';
  return rsi > 55 ? 'LEAN_SELL' : 'LEAN_BUY';
}

function pearson(points: number[][]) {
  const series = [0, 1].map((side) => points.map((point) => point[side]));
  if (points.length < 10 || series.some((values) => new Set(values).size === 1)) return null;
  const [x, y] = series.map((values) => values.map((value) => value - mean(values)!));
  const dot = (a, b) => total(a.map((value, at) => value * b[at]));
  return dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
}

function returnsOf(bars: Bar[]) {
  return new Map(bars.slice(1).map((bar, at) => [+bar.timestamp, bar.close / bars[at].close - 1]));
}

function correlationOf(a: Bar[], b: Bar[], mode: string) {
  if (mode === 'closes') return pearson(a.slice(0, b.length).map((bar, at) => [bar.close, b[at].close]));
  const other = returnsOf(b);
  return pearson([...returnsOf(a)].filter(([time]) => other.has(time)).map(([time, x]) => [x, other.get(time)!]));
}

function roundToCents(value: number) {
  return Math.abs(value) < 1e-4 ? 0 : (Math.sign(value) * Math.round(Number(`${Math.abs(value)}e2`))) / 100;
}

function dayOf(unsorted: Bar[]) {
  const bars = unsorted.toSorted((a, b) => +a.timestamp - +b.timestamp || a.close - b.close);
  return {
    ticker: bars[0].ticker,
    trade_date: bars[0].trade_date,
    day_open: Math.min(...bars.filter((bar) => +bar.timestamp === +bars[0].timestamp).map((bar) => bar.open)),
    day_close: bars.at(-1)!.close,
    day_high: Math.max(...bars.map((bar) => bar.high)),
    day_low: Math.min(...bars.map((bar) => bar.low)),
    day_volume: total(bars.map((bar) => bar.volume)),
    bar_count: bars.length,
    rsi: rsiOf(bars.map((bar) => bar.close)),
    bars,
  };
}

function signalsOf(days: ReturnType<typeof dayOf>[]) {
  const avg_volume = mean(days.map((day) => day.day_volume));
  const regimes = days.map((day) => regimeOf(day.rsi, day.day_volume, avg_volume));
  return days.map((day, at) => {
    const prev_close = days[at - 1]?.day_close ?? null;
    return {
      ...(Object.fromEntries(Object.entries(day).filter(([name]) => name !== 'bars')) as typeof day),
      avg_volume,
      signal_regime: regimes[at],
      prev_regime: regimes[at - 1] ?? null,
      prev_rsi: days[at - 1]?.rsi ?? null,
      prev_close,
      regime_changed: at > 0 && regimes[at] !== regimes[at - 1],
      day_return_pct: prev_close ? roundToCents(((day.day_close - prev_close) / prev_close) * 100) : null,
    };
  });
}

export function modelRun(bars: Bar[], mode = 'closes') {
  const days = groups(bars, (bar) => [bar.ticker, bar.trade_date]).map(dayOf);
  const tickers = groups(days, (day) => [day.ticker]);
  const signals = tickers.flatMap(signalsOf);
  const dayReturn = (day) => (day.day_close - day.day_open) / day.day_open;
  const strong = days
    .flatMap((a) => days.filter((b) => a.trade_date === b.trade_date && a.ticker < b.ticker).map((b) => ({ a, b })))
    .map(({ a, b }) => ({ a, b, correlation: correlationOf(a.bars, b.bars, mode) }))
    .filter(({ correlation }) => correlation !== null && correlation > 0.8);
  return {
    rows: bars.length,
    dailyRows: days.length,
    regimeChanges: signals.filter((day) => day.regime_changed).length,
    validation: tickers.map((own) => ({
      ticker: own[0].ticker,
      bar_count: total(own.map((day) => day.bar_count)),
      day_count: own.length,
    })),
    pairs: groups(strong, ({ a, b }) => [a.ticker, b.ticker]).map((own) => ({
      ticker_a: own[0].a.ticker,
      ticker_b: own[0].b.ticker,
      correlated_days: own.length,
      avg_correlation: mean(own.map((pair) => pair.correlation)),
      avg_return_diff: mean(own.map(({ a, b }) => Math.abs(dayReturn(a) - dayReturn(b)))),
    })),
    summary: groups(signals, (day) => [day.ticker, day.signal_regime]).map((own) => ({
      ticker: own[0].ticker,
      signal_regime: own[0].signal_regime,
      days: own.length,
      avg_rsi: mean(own.map((day) => day.rsi)),
      avg_return: mean(own.map((day) => day.day_return_pct)),
      total_volume: total(own.map((day) => day.day_volume)),
    })),
    signals,
  };
}
