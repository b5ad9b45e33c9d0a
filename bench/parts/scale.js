import { join } from 'node:path';
import { alone, formatPeak } from '../support/alone.js';
import { barsFile, barsFolder } from '../support/bars.js';
import { formatMs, median } from '../support/contest.js';
import { DATA } from '../support/data.js';
import { THREADS } from '../support/threads.js';

function runAlone(input, options, times) {
  return alone(
    import.meta.resolve('../support/jobs.js'),
    'pipeline',
    { workers: THREADS },
    { input, out: join(DATA, 'out'), ...options },
    times,
  );
}

function pairs(tickers) {
  return (tickers * (tickers - 1)) / 2;
}

async function tenTimes() {
  const stageTimes = async (tickers) => {
    const warm = runAlone(await barsFile(tickers), {}, 7).result.slice(2);
    const of = (from, to) =>
      median(warm.map(({ stages }) => stages.slice(from, to).reduce((total, { ms }) => total + ms, 0)));
    return [of(0, 3), of(3, 4)];
  };
  const [few, many] = [await stageTimes(10), await stageTimes(100)];
  for (const [index, [label, target]] of [
    ['stages 1 to 3', 12],
    ['stage 4', pairs(100) / pairs(10)],
  ].entries()) {
    const growth = many[index] / few[index];
    const figures = `10 tickers ${formatMs(few[index])}  100 tickers ${formatMs(many[index])}  ${growth.toFixed(1)} times as long`;
    console.log(`${label.padEnd(44)} ${figures}  target ${target}${growth <= target ? '' : ' MISSED'}`);
  }
}

export default async function scale(wanted) {
  if (wanted('100 tickers')) await tenTimes();
  for (const correlation of ['closes', 'returns']) {
    const label = `500 tickers, ${correlation}`;
    if (!wanted(label)) continue;
    const { result, ms, peakMiB } = runAlone(await barsFolder(500), { correlation }, 1);
    const [{ rows, stages }] = result;
    console.log(
      `${label.padEnd(44)} ${rows.toLocaleString('en-US')} bars  ${formatMs(ms)}, stage 4 ${formatMs(stages[3].ms)}  ${formatPeak(peakMiB, 4096)}`,
    );
  }
}
