import { counted, grouped } from '../../wording.js';
import type { Pairs, ReportData } from '../data.js';
import { draw, tip } from './chart.js';
import { button, card, color, element, figure, table } from './dom.js';
import type { Picker } from './picker.js';

/** More rows than this cannot be labelled. */
const MOST_TICKERS = 25;
const MOST_LISTED = 12;

/** A ticker's pairs, the strongest first. */
function pairsWith(pairs: Pairs, ticker: number): { pair: number; peer: number }[] {
  const { a, b, days, correlation } = pairs;
  const found = [];
  for (let pair = 0; pair < a.length; pair++) {
    if (a[pair] === ticker || b[pair] === ticker) found.push({ pair, peer: a[pair] + b[pair] - ticker });
  }
  return found.sort((x, y) => days[y.pair] - days[x.pair] || correlation[y.pair]! - correlation[x.pair]!);
}

function pairFacts({ days, correlation, returnGap }: Pairs, pair: number): [string, string][] {
  const gap = returnGap[pair];
  return [
    ['Days', grouped(days[pair])],
    ['Correlation', figure(correlation[pair], 3)],
    ['Return gap', gap === null ? figure(gap) : `${figure(gap * 100, 2)}%`],
  ];
}

function drawHeatmap(host: HTMLElement, { pairs, series }: ReportData, tickers: readonly number[]): void {
  const places = new Map(tickers.map((ticker, at) => [ticker, at]));
  const cells: [x: number, y: number, days: number, pair: number][] = [];
  for (const [pair, days] of pairs.days.entries()) {
    const [x, y] = [places.get(pairs.a[pair]), places.get(pairs.b[pair])];
    if (x !== undefined && y !== undefined) cells.push([x, y, days, pair], [y, x, days, pair]);
  }
  const most = Math.max(1, ...cells.map(([, , days]) => days));
  const name = (at: number): string => series[tickers[at]].ticker;
  const axis = {
    type: 'category',
    data: tickers.map((_, at) => String(at)),
    axisTick: { show: false },
    axisLine: { show: false },
  } as const;
  const axisLabel = {
    interval: 0,
    color: color('soft'),
    fontSize: 11,
    width: 84,
    overflow: 'truncate',
    formatter: (at: string) => name(Number(at)),
  } as const;
  const cellWidth = (host.clientWidth - 60) / tickers.length;
  draw(host, 'Correlated days for each pair of tickers', {
    grid: { left: 4, right: 4, top: 8, bottom: 48, outerBoundsMode: 'same' },
    xAxis: { ...axis, position: 'top', axisLabel: { ...axisLabel, rotate: cellWidth < 44 ? 90 : 0 } },
    yAxis: { ...axis, inverse: true, axisLabel },
    visualMap: {
      dimension: 2,
      min: 0,
      max: most,
      text: [counted(most, 'day'), '0'],
      textStyle: { color: color('soft') },
      orient: 'horizontal',
      left: 'center',
      bottom: 0,
      itemWidth: 10,
      hoverLink: false,
      inRange: { color: [color('page'), color('accent')] },
    },
    series: {
      type: 'heatmap',
      data: cells,
      progressive: 0,
      label: { show: cellWidth > 28, fontSize: 11, formatter: ({ dataIndex }) => String(cells[dataIndex][2]) },
      itemStyle: { borderColor: color('card'), borderWidth: 2, borderRadius: 4 },
    },
    tooltip: {
      formatter: (point) => {
        const [x, y, , pair] = cells[[point].flat()[0].dataIndex];
        return tip(`${name(y)} / ${name(x)}`, pairFacts(pairs, pair));
      },
    },
  });
}

export function correlationCard(data: ReportData, picker: Picker): HTMLElement {
  const { pairs, series } = data;
  const days = `days on which two tickers' minute ${data.correlation} correlate above 0.8`;
  if (pairs.a.length === 0) return card('correlation', 'Correlation', `There are no ${days}.`);
  const [scope, heatmap, list] = [element('span'), element('div.heatmap'), element('div')];
  const isCut = series.length > MOST_TICKERS;
  picker.watch((picked) => {
    const { ticker } = series[picked];
    const found = pairsWith(pairs, picked);
    const peers = found.slice(0, MOST_TICKERS - 1).map(({ peer }) => peer);
    if (isCut) scope.textContent = ` Shown: ${ticker} and its closest ${counted(peers.length, 'peer')}.`;
    drawHeatmap(heatmap, data, isCut ? [picked, ...peers] : [...series.keys()]);
    const rows = found
      .slice(0, MOST_LISTED)
      .map(({ pair, peer }) => [
        button(series[peer].ticker, () => picker.pick(peer)),
        ...pairFacts(pairs, pair).map(([, value]) => value),
      ]);
    list.replaceChildren(
      element('h3', `Closest to ${ticker}`),
      rows.length > 0 ? table(['Ticker', 'Days', 'Correlation', 'Return gap'], rows) : element('p.note', 'None.'),
    );
  });
  const note = element('span', `The ${days}, over ${counted(pairs.a.length, 'pair')}.`, scope);
  return card('correlation', 'Correlation', note, element('div.columns', heatmap, list));
}
