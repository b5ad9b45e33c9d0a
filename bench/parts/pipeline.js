import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as aq from 'arquero';
import { createSession } from '../../dist/index.js';
import { dailyBars, runStockPipeline } from '../../dist/pipeline.js';
import { alone, formatPeak } from '../support/alone.js';
import { barsFile, pipelineAnswer } from '../support/bars.js';
import { runBaseline } from '../support/baseline.js';
import { contest, formatMs, median, report } from '../support/contest.js';
import { DATA } from '../support/data.js';
import { openDuckDB } from '../support/duckdb.js';
import { THREADS } from '../support/threads.js';

const out = join(DATA, 'out');
const duckOut = join(DATA, 'signals.parquet');

async function warm(label, input, session) {
  const db = await openDuckDB();
  const contenders = {
    planframe: { run: () => runStockPipeline(session, { input, out }), answer: pipelineAnswer },
    DuckDB: { run: () => runBaseline(db, input, duckOut), answer: pipelineAnswer },
  };
  report(label, await contest(label, contenders, { rounds: 21 }), 0.33);
  db.close();
}

async function wholeProcess(label, input) {
  const node = (script, ...args) =>
    JSON.parse(execFileSync(process.execPath, [fileURLToPath(new URL(script, import.meta.url)), ...args]));
  const flags = ['--json', '--no-report', '--workers', String(THREADS), '--input', input, '--out', out];
  const contenders = {
    planframe: { run: () => node('../../dist/cli.js', 'stocks', ...flags).fixed, answer: pipelineAnswer },
    DuckDB: { run: () => node('../support/baseline.js', input, duckOut), answer: pipelineAnswer },
  };
  report(label, await contest(label, contenders, { rounds: 21 }), 1);
}

function resident(label, input) {
  const { peakMiB } = alone(
    import.meta.resolve('../support/jobs.js'),
    'pipeline',
    { workers: THREADS },
    { input, out },
    10,
  );
  console.log(`${label.padEnd(44)} ${formatPeak(peakMiB, 512)}`);
}

/** Arquero gets plain typed arrays, in time order, so that it need not sort as planframe's stage does. */
async function daily(label, input, session) {
  const bars = (await session.read.parquet(input)).cache();
  const arrow = await bars.toArrow();
  const numbers = (name) => [name, Float64Array.from(arrow.getChild(name), Number)];
  const table = aq.table({
    ticker: [...arrow.getChild('ticker')],
    ...Object.fromEntries(['trade_date', 'open', 'close', 'high', 'low', 'volume'].map(numbers)),
  });
  const { op } = aq;
  const total = (values) => [...values].reduce((sum, value) => sum + Number(value), 0);
  const answer = (column) => [
    ...['day_open', 'day_close', 'day_high', 'day_low', 'day_volume', 'bar_count'].map((name) => total(column(name))),
    total([...column('all_closes')].map(total)),
  ];
  const contenders = {
    planframe: { run: () => dailyBars(bars).toArrow(), answer: (result) => answer((name) => result.getChild(name)) },
    Arquero: {
      run: () =>
        table
          .groupby('ticker', 'trade_date')
          .rollup({
            day_high: op.max('high'),
            day_low: op.min('low'),
            day_volume: op.sum('volume'),
            bar_count: op.count(),
            day_open: op.any('open'),
            all_closes: op.array_agg('close'),
          })
          .derive({ day_close: (row) => row.all_closes[row.bar_count - 1] }),
      answer: (result) => answer((name) => result.array(name)),
    },
  };
  report(label, await contest(label, contenders), 0.1);
  bars.unpersist();
}

async function variants(label, input, session) {
  const runs = { fixed: [], broken: [] };
  const contender = (variant) => ({
    run: async () => runs[variant][runs[variant].push(await runStockPipeline(session, { input, out, variant })) - 1],
    // The broken variant is meant to get the regime changes wrong.
    answer: ({ rows, dailyRows, validation }) => ({ rows, dailyRows, validation }),
  });
  report(
    label,
    await contest(label, { broken: contender('broken'), fixed: contender('fixed') }, { rounds: 3, warmUp: 1 }),
  );
  for (const [index, { name }] of runs.fixed[0].stages.entries()) {
    const figures = ['broken', 'fixed'].map((variant) => {
      const stages = runs[variant].slice(1).map((run) => run.stages[index]);
      return `${variant} ${formatMs(median(stages.map((stage) => stage.ms)))}, ${stages[0].shuffles} shuffles`;
    });
    console.log(`  ${name.padEnd(42)} ${figures.join('  ')}`);
  }
}

export default async function pipeline(wanted) {
  const input = await barsFile();
  const session = createSession({ workers: THREADS });
  const works = {
    'seven stages, warm session': warm,
    'seven stages, whole process': wholeProcess,
    'seven stages, ten times in one process': resident,
    'daily bars from memory': daily,
    'broken against fixed': variants,
  };
  for (const [label, work] of Object.entries(works).filter(([label]) => wanted(label))) {
    // Each run adds to the table's log, which the next must read.
    rmSync(out, { recursive: true, force: true });
    await work(label, input, session);
  }
  await session.close();
}
