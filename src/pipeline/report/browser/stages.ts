import { counted, duration, grouped } from '../../wording.js';
import type { ReportData, StageData, VariantData } from '../data.js';
import { card, element, table, type Child } from './dom.js';

type Figures = Pick<StageData, 'ms' | 'shuffles' | 'broadcasts'>;

const DAY_MS = 86_400_000;

function totalOf({ stages }: VariantData): Figures {
  const total = (key: keyof Figures): number => stages.reduce((sum, stage) => sum + stage[key], 0);
  return { ms: total('ms'), shuffles: total('shuffles'), broadcasts: total('broadcasts') };
}

function comparison({ variants: [fixed, broken], series, dates }: ReportData): string {
  const missed = series.flatMap(({ missed, date }) =>
    missed.map((day) => Date.parse(dates[date[day]]) - Date.parse(dates[date[day - 1]]) > DAY_MS),
  );
  const ratio = (totalOf(broken).ms / totalOf(fixed).ms).toFixed(1);
  const changes = `${grouped(missed.length)} of ${counted(fixed.regimeChanges, 'regime change')}`;
  const afterGaps = grouped(missed.filter(Boolean).length);
  const cause = missed.length > 0 ? ` ${afterGaps} of those came after a weekend or another day without bars.` : '';
  return `The broken variant took ${ratio} times as long, and missed ${changes}.${cause}`;
}

export function stagesCard(data: ReportData): HTMLElement {
  const { variants } = data;
  const longest = Math.max(...variants.flatMap(({ stages }) => stages.map(({ ms }) => ms)));
  const bar = (name: string, ms: number): Child => {
    const made = element(`div.bar.${name}`);
    made.style.width = `${(100 * ms) / longest}%`;
    return made;
  };
  const row = (title: string, figuresOf: (variant: VariantData) => Figures, hasBars: boolean): Child[] => {
    const cell = (show: (figures: Figures, name: string) => Child): Child =>
      element('div', ...variants.map((variant) => element('div.line', show(figuresOf(variant), variant.name))));
    return [
      title,
      cell(({ ms }, name) => (hasBars ? bar(name, ms) : element(`span.key.${name}`, name))),
      cell(({ ms }) => duration(ms)),
      cell(({ shuffles }) => grouped(shuffles)),
      cell(({ broadcasts }) => grouped(broadcasts)),
    ];
  };
  const rows = variants[0].stages.map(({ name }, at) => row(`${at + 1} ${name}`, ({ stages }) => stages[at], true));
  return card(
    'stages',
    'Stages',
    'The time of each stage, and the exchanges that ran. Stage 5 is lazy, and runs in the write.',
    variants.length > 1 ? element('p.callout', comparison(data)) : '',
    table(['Stage', '', 'Time', 'Shuffles', 'Broadcasts'], [...rows, row('Total', totalOf, false)]),
  );
}
