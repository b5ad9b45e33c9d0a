// What `planframe stocks` prints.
import type { Advice } from '../../index.js';
import { REGIMES } from '../stocks/regimes.js';
import type { PipelineResult, Run, StageFigures, VariantDetail } from '../stocks/results.js';
import { counted, duration, grouped } from '../wording.js';
import { grid, type GridColumn } from './grid.js';
import { colors, harmless, harmlessLines } from './terminal.js';

const MOST_SUMMARY_TICKERS = 10;
const MOST_PAIRS = 10;

function numbers(...titles: readonly string[]): GridColumn[] {
  return titles.map((title) => ({ title, isNumber: true }));
}

function decimals(value: number | null, places: number, unit = ''): string {
  return value === null ? colors.dim('–') : value.toFixed(places) + unit;
}

function section(title: string, note: string, body: string): string {
  return `${colors.bold(title)}${note && colors.dim(`  ${note}`)}\n${body}`;
}

function totalOf({ stages }: Run): StageFigures {
  const total = (key: 'ms' | 'shuffles' | 'broadcasts'): number => stages.reduce((sum, stage) => sum + stage[key], 0);
  return { name: 'Total', ms: total('ms'), shuffles: total('shuffles'), broadcasts: total('broadcasts') };
}

function heading({ source, isSynthetic, variants: [{ run }] }: PipelineResult): string {
  const sizes = [
    counted(run.rows, 'bar'),
    counted(run.validation.length, 'ticker'),
    counted(run.dailyRows, 'ticker-day'),
  ];
  const origin = isSynthetic ? colors.yellow(`${source}: not market data`) : harmless(source);
  return `${colors.bold('Stock signals')}  ${origin}\n  ${sizes.join(', ')}`;
}

function stagesText(variants: readonly VariantDetail[]): string {
  const figures = ({ ms, shuffles, broadcasts }: StageFigures): string[] => [
    duration(ms),
    `${shuffles}`,
    `${broadcasts}`,
  ];
  const runs = variants.map(({ run }) => run);
  const isPair = runs.length > 1;
  const columns = variants.flatMap(({ variant }) =>
    isPair ? numbers(`${variant}\nTime`, '\nShuffles', '\nBroadcasts') : numbers('Time', 'Shuffles', 'Broadcasts'),
  );
  const rows = runs[0].stages.map(({ name }, at) => [
    `${colors.dim(at + 1)} ${name}`,
    ...runs.flatMap((run) => figures(run.stages[at])),
  ]);
  rows.push(['  Total', ...runs.flatMap((run) => figures(totalOf(run)))].map(colors.bold));
  rows.push(['  Regime changes', ...runs.flatMap((run) => [grouped(run.regimeChanges), '', ''])]);
  const note = `${isPair ? '' : `${variants[0].variant} variant; `}stage 5 is lazy, and runs in the write`;
  return section('Stages', note, grid([{ title: isPair ? '\nStage' : 'Stage' }, ...columns], rows));
}

function comparison([fixed, broken]: readonly Run[]): string {
  if (!broken) return '';
  const ratio = (totalOf(broken).ms / totalOf(fixed).ms).toFixed(1);
  const found = `found ${grouped(broken.regimeChanges)} regime changes where the fixed one found ${grouped(fixed.regimeChanges)}`;
  return `  The broken variant took ${colors.bold(`${ratio} times`)} as long, and ${found}.`;
}

function regimeText(regime: string): string {
  const paint = regime.endsWith('BUY') ? colors.green : regime.endsWith('SELL') ? colors.red : String;
  return regime.startsWith('STRONG') ? colors.bold(paint(regime)) : paint(regime);
}

function summaryText({ summary, validation }: Run): string {
  if (summary.length === 0) return section('Summary', '', '  The input has no bars.');
  const rows = validation.slice(0, MOST_SUMMARY_TICKERS).flatMap(({ ticker }) =>
    summary
      .filter((row) => row.ticker === ticker)
      .sort((a, b) => REGIMES.indexOf(a.signal_regime) - REGIMES.indexOf(b.signal_regime))
      .map((row, at) => [
        at === 0 ? harmless(ticker) : '',
        regimeText(row.signal_regime),
        grouped(row.days),
        decimals(row.avg_rsi, 1),
        decimals(row.avg_return, 2, '%'),
        row.total_volume === null ? colors.dim('–') : grouped(Math.round(row.total_volume)),
      ]),
  );
  const isCut = validation.length > MOST_SUMMARY_TICKERS;
  const note = isCut
    ? `the first ${MOST_SUMMARY_TICKERS} of ${grouped(validation.length)} tickers; --json has all`
    : '';
  const columns = [{ title: 'Ticker' }, { title: 'Regime' }, ...numbers('Days', 'Mean RSI', 'Mean return', 'Volume')];
  return section('Summary', note, grid(columns, rows));
}

function pairsText({ pairs }: Run, { correlation }: PipelineResult): string {
  const days = `days on which ${correlation} correlate above 0.8`;
  if (pairs.length === 0) return section('Top pairs', '', `  There are no ${days}.`);
  const rows = pairs
    .toSorted((a, b) => b.correlated_days - a.correlated_days || b.avg_correlation - a.avg_correlation)
    .slice(0, MOST_PAIRS)
    .map((pair) => [
      harmless(`${pair.ticker_a} / ${pair.ticker_b}`),
      grouped(pair.correlated_days),
      decimals(pair.avg_correlation, 3),
      decimals(pair.avg_return_diff && pair.avg_return_diff * 100, 2, '%'),
    ]);
  const note = `${pairs.length > MOST_PAIRS ? `${MOST_PAIRS} of ${grouped(pairs.length)}, ` : ''}by ${days}`;
  return section('Top pairs', note, grid([{ title: 'Pair' }, ...numbers('Days', 'Correlation', 'Return gap')], rows));
}

/** The first finding of each code stands for the others. */
function adviceText({ variant, run: { advice } }: VariantDetail): string {
  if (advice.length === 0) return section('Advice', `${variant} variant`, `  ${colors.green('Nothing to fix.')}`);
  const byCode = new Map<string, Advice[]>();
  for (const finding of advice) byCode.set(finding.code, [...(byCode.get(finding.code) ?? []), finding]);
  const entries = [...byCode].map(([code, [{ message, fix }, ...others]]) => {
    const more = others.length > 0 ? colors.dim(`  and ${others.length} more`) : '';
    return `  ${colors.yellow(code)}${more}\n    ${harmless(message)}\n    ${colors.cyan(harmless(fix))}`;
  });
  return section('Advice', `${variant} variant`, entries.join('\n'));
}

function writtenText({ signals }: VariantDetail): string {
  return `${colors.green('Wrote')} ${harmless('table' in signals ? `the table ${signals.table}` : signals.path)}`;
}

export function resultText(result: PipelineResult): string {
  const { variants } = result;
  const [{ run }] = variants;
  return [
    heading(result),
    stagesText(variants),
    comparison(variants.map((variant) => variant.run)),
    summaryText(run),
    pairsText(run, result),
    ...variants.map(adviceText),
    run.warnings.map((warning) => `${colors.yellow('Warning:')} ${harmless(warning)}`).join('\n'),
    variants.map(writtenText).join('\n'),
  ]
    .filter((paragraph) => paragraph !== '')
    .join('\n\n');
}

export function plansText({ variants }: PipelineResult): string {
  const sections = variants.flatMap(({ variant, stages }) =>
    stages.map(({ name, plans }, at) => {
      const text = harmlessLines(plans.map((plan) => plan.text.trimEnd()).join('\n\n'));
      const marked = text.replace(/\b(Broadcast|Reused)?Exchange\b/g, (node) => colors.yellow(node));
      return section(`Stage ${at + 1}: ${name}`, `${variant} variant`, marked);
    }),
  );
  return sections.join('\n\n');
}
