// Candles, volume, RSI and regimes: four panels on one axis of days, with one zoom and one tooltip.
import type { SeriesOption, XAXisComponentOption, YAXisComponentOption } from 'echarts';
import { REGIMES } from '../../stocks/regimes.js';
import type { Series } from '../data.js';
import { draw, tip } from './chart.js';
import { color, figure } from './dom.js';
import { regimeBadge, regimeColor, regimeName } from './regime.js';

const PANELS = [
  { top: 28, height: 220 },
  { top: 280, height: 50 },
  { top: 364, height: 90 },
  { top: 488, height: 120 },
];
/** A day needs about this many pixels to be read. A longer history opens on its latest days. */
const DAY_WIDTH = 3.5;
const COMPACT = new Intl.NumberFormat('en-US', { notation: 'compact' });

function dayTip(series: Series, date: string, day: number): HTMLElement {
  const change = series.missed.includes(day) ? 'Changed from (missed by broken)' : 'Changed from';
  return tip(`${series.ticker} · ${date}`, [
    ['Open', figure(series.open[day])],
    ['High', figure(series.high[day])],
    ['Low', figure(series.low[day])],
    ['Close', figure(series.close[day])],
    ['Volume', figure(series.volume[day])],
    ['RSI', figure(series.rsi[day], 2)],
    ['Regime', regimeBadge(series.regime[day])],
    ...(day > 0 && series.changes.includes(day) ? [[change, regimeBadge(series.regime[day - 1])] as const] : []),
  ]);
}

function valueAxes({ regime }: Series): YAXisComponentOption[] {
  const labels = { color: color('soft'), fontSize: 11 };
  const panel = (gridIndex: number, name: string) =>
    ({
      gridIndex,
      name,
      nameGap: 10,
      nameTextStyle: { color: color('text'), fontWeight: 'bold', align: 'left' },
      axisLine: { show: false },
      axisTick: { show: false },
      axisLabel: labels,
      splitLine: { lineStyle: { color: color('line') } },
    }) as const;
  const regimes = REGIMES.map((_, at) => at).filter((at) => REGIMES[at] !== 'UNKNOWN' || regime.includes(at));
  return [
    { ...panel(0, 'Price'), type: 'value', scale: true },
    {
      ...panel(1, 'Volume'),
      type: 'value',
      splitNumber: 1,
      axisLabel: { ...labels, formatter: (value: number) => COMPACT.format(value) },
    },
    {
      ...panel(2, 'RSI'),
      type: 'value',
      min: 0,
      max: 100,
      splitLine: { show: false },
      axisLabel: { ...labels, customValues: [0, 30, 70, 100] },
    },
    { ...panel(3, 'Regime'), type: 'category', data: regimes.map(regimeName), axisLabel: { ...labels, interval: 0 } },
  ];
}

function marks(series: Series): SeriesOption[] {
  const { open, close, low, high, volume, rsi, regime, changes, missed } = series;
  const [up, down] = [color('buy'), color('sell')];
  const panel = (index: number): { xAxisIndex: number; yAxisIndex: number; silent: boolean } => ({
    xAxisIndex: index,
    yAxisIndex: index,
    silent: true,
  });
  return [
    {
      ...panel(0),
      type: 'candlestick',
      large: false,
      barMaxWidth: 14,
      data: close.map((_, day) => [open, close, low, high].map((prices) => prices[day] ?? close[day] ?? NaN)),
      itemStyle: { color: up, borderColor: up, color0: down, borderColor0: down },
    },
    {
      ...panel(1),
      type: 'bar',
      barMaxWidth: 14,
      data: volume.map((value, day) => ({ value, itemStyle: { color: close[day]! < open[day]! ? down : up } })),
      itemStyle: { opacity: 0.55 },
    },
    {
      ...panel(2),
      type: 'line',
      data: [...rsi],
      showSymbol: rsi.length < 40,
      color: color('accent'),
      lineStyle: { width: 1.25 },
      markLine: {
        symbol: 'none',
        label: { show: false },
        lineStyle: { color: color('soft'), opacity: 0.6 },
        data: [{ yAxis: 30 }, { yAxis: 70 }],
      },
      markArea: {
        data: [
          [{ yAxis: 0, itemStyle: { color: up, opacity: 0.1 } }, { yAxis: 30 }],
          [{ yAxis: 70, itemStyle: { color: down, opacity: 0.1 } }, { yAxis: 100 }],
        ],
      },
    },
    {
      ...panel(3),
      type: 'line',
      step: 'end',
      symbol: 'none',
      data: [...regime],
      lineStyle: { color: color('soft'), width: 1, opacity: 0.3 },
    },
    {
      ...panel(3),
      type: 'scatter',
      symbolSize: 6,
      data: changes.map((day) => ({
        value: [day, regime[day]],
        itemStyle: { color: regimeColor(regime[day]), opacity: 1 },
      })),
    },
    {
      ...panel(3),
      type: 'scatter',
      symbolSize: 12,
      data: missed.map((day) => [day, regime[day]]),
      itemStyle: { color: 'transparent', borderColor: color('missed'), borderWidth: 1.5, opacity: 1 },
    },
  ];
}

export function drawPrices(host: HTMLElement, series: Series, allDates: readonly string[]): void {
  const dates = series.date.map((at) => allDates[at]);
  const dayAxis = (gridIndex: number): XAXisComponentOption => ({
    type: 'category',
    gridIndex,
    data: dates,
    axisTick: { show: false },
    axisLine: { lineStyle: { color: color('line') } },
    axisLabel: { show: gridIndex === PANELS.length - 1, color: color('soft'), fontSize: 11, hideOverlap: true },
  });
  draw(host, `Price, volume, RSI and regime of ${series.ticker}`, {
    grid: PANELS.map((panel) => ({ ...panel, left: 70, right: 10, outerBoundsMode: 'none' })),
    xAxis: PANELS.map((_, at) => dayAxis(at)),
    yAxis: valueAxes(series),
    series: marks(series),
    axisPointer: { link: [{ xAxisIndex: 'all' }] },
    dataZoom: {
      type: 'slider',
      xAxisIndex: PANELS.map((_, at) => at),
      startValue: Math.max(0, dates.length - Math.floor((host.clientWidth - 80) / DAY_WIDTH)),
      left: 70,
      right: 14,
      bottom: 10,
      height: 24,
      showDetail: false,
      borderColor: color('line'),
    },
    tooltip: {
      trigger: 'axis',
      axisPointer: { axis: 'x' },
      formatter: (points) => {
        const [{ name }] = [points].flat();
        return dayTip(series, name, dates.indexOf(name));
      },
    },
  });
}
