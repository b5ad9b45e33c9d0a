import { grouped } from '../../wording.js';
import type { ReportData } from '../data.js';
import { correlationCard } from './correlation.js';
import { card, element } from './dom.js';
import { Picker } from './picker.js';
import { adviceCard, plansCard } from './plans.js';
import { signalsCard } from './signals.js';
import { stagesCard } from './stages.js';

function readData(): Promise<ReportData> {
  const text = atob(document.getElementById('data')!.textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'))).json();
}

function heading({ source, isSynthetic, timeZone, dates, bars, series, variants, warnings }: ReportData): HTMLElement {
  const totals = {
    'Minute bars': bars,
    Tickers: series.length,
    'Ticker-days': series.reduce((total, { date }) => total + date.length, 0),
    'Regime changes': variants[0].regimeChanges,
  };
  const tiles = Object.entries(totals).map(([name, total]) =>
    element('div', element('dt', name), element('dd', grouped(total))),
  );
  const span = dates.length > 0 ? [`${dates[0]} to ${dates.at(-1)}`] : [];
  return element(
    'header',
    element('h1', 'Stock signals', isSynthetic ? element('span.label', 'Synthetic: not market data') : ''),
    element('p.note', [source, ...span, timeZone, `${variants[0].name} variant`].join(' · ')),
    element('dl.totals', ...tiles),
    ...warnings.map((warning) => element('p.callout', warning)),
  );
}

function navigation(cards: readonly HTMLElement[]): HTMLElement {
  const link = ({ id, firstChild }: HTMLElement): HTMLElement =>
    Object.assign(element('a', firstChild!.textContent!), { href: `#${id}` });
  return element('div.links', ...cards.map(link));
}

const data = await readData();
const picker = new Picker(data.series.map(({ ticker }) => ticker));
const hasBars = data.series.length > 0;
const cards = [
  ...(hasBars
    ? [signalsCard(data, picker), correlationCard(data, picker)]
    : [card('signals', 'Signals', 'The input has no bars.')]),
  stagesCard(data),
  plansCard(data.variants),
  adviceCard(data.variants),
];
const footer = 'The signals are a worked example, not investment advice. Made by planframe, drawn with Apache ECharts.';
const main = element('main', ...cards);
document.body.append(
  heading(data),
  element('nav', hasBars ? picker.element : '', navigation(cards)),
  main,
  element('footer.note', footer),
);

picker.redraw();
// A phone's height changes as it scrolls, and a redraw would lose the zoom.
let width = main.clientWidth;
addEventListener('resize', () => {
  if (width !== main.clientWidth) picker.redraw();
  width = main.clientWidth;
});
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => picker.redraw());
