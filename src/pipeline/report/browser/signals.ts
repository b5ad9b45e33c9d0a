import { counted, grouped } from '../../wording.js';
import type { ReportData, Series } from '../data.js';
import { card, element, figure, table } from './dom.js';
import type { Picker } from './picker.js';
import { drawPrices } from './price-chart.js';
import { regimeBadge } from './regime.js';

function changesTable(series: Series, dates: readonly string[], isCompared: boolean): HTMLElement {
  const missed = new Set(series.missed);
  const rows = series.changes.map((day) => [
    dates[series.date[day]],
    regimeBadge(series.regime[day - 1]),
    regimeBadge(series.regime[day]),
    figure(series.rsi[day], 2),
    figure(series.close[day]),
    ...(isCompared ? [missed.has(day) ? element('strong.missed', 'missed') : 'found'] : []),
  ]);
  return table(['Date', 'From', 'To', 'RSI', 'Close', ...(isCompared ? ['Broken variant'] : [])], rows);
}

export function signalsCard({ series, dates, variants }: ReportData, picker: Picker): HTMLElement {
  const [note, chart, summary, changes] = ['span', 'div.prices', 'summary', 'div'].map((name) => element(name));
  const isCompared = variants.length > 1;
  picker.watch((picked) => {
    const own = series[picked];
    const rings = isCompared ? `; rings mark the ${grouped(own.missed.length)} that the broken variant missed` : '';
    note.replaceChildren(
      element('strong', own.ticker),
      `, ${counted(own.date.length, 'day')}. Dots mark changes of regime${rings}. Drag the slider to zoom.`,
    );
    drawPrices(chart, own, dates);
    summary.textContent = `${counted(own.changes.length, 'regime change')}, as a table`;
    changes.replaceChildren(changesTable(own, dates, isCompared));
  });
  return card('signals', 'Signals', note, chart, element('details.changes', summary, changes));
}
