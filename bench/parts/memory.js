import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { alone, formatPeak } from '../support/alone.js';
import { barsFile, pipelineAnswer } from '../support/bars.js';
import { assertAgree, formatMs } from '../support/contest.js';
import { DATA, shopTables, written } from '../support/data.js';
import { openDuckDB, quoted } from '../support/duckdb.js';
import { THREADS } from '../support/threads.js';

const JOBS = import.meta.resolve('../support/jobs.js');
const LIMITED = { workers: THREADS, memoryLimit: '256MiB' };
const ROWS = 20_000_000;

async function limitedPipeline(label) {
  const options = { input: await barsFile(100), out: join(DATA, 'out') };
  const [limited, free] = [LIMITED, { workers: THREADS }].map((session) => alone(JOBS, 'pipeline', session, options));
  assertAgree(label, pipelineAnswer(limited.result[0]), pipelineAnswer(free.result[0]));
  console.log(
    `${label.padEnd(44)} ${formatMs(limited.ms)} (${formatMs(free.ms)} with no limit)  ${formatPeak(limited.peakMiB, 512)}`,
  );
}

/** About a gigabyte in memory, with a different key in every row. */
function keyedTable(name, step) {
  return written(
    `keyed-${name}.parquet`,
    `select i * ${step} % ${ROWS} "key", pick(i, ${step}, 100000000) / 1e6 "value", md5(i::varchar) "text" from range(${ROWS}) t(i)`,
  );
}

async function largeQuery(label, name) {
  const paths = [await keyedTable('left', 1000003), await keyedTable('right', 7919)];
  const out = join(DATA, 'large-result');
  const { result: spilled, ms, peakMiB } = alone(JOBS, 'largeQuery', LIMITED, name, paths, out);
  const db = await openDuckDB();
  const [left, right, ours] = [...paths, join(out, '*.parquet')].map(quoted);
  const totals = (from, extra = '0') =>
    db.rows(`select count(*), sum("value" * ("key" % 97)), sum(hash("text") % 1000), sum(${extra}) from ${from}`);
  const expected =
    name === 'join'
      ? await totals(
          `(select l.*, r."value" other from ${left} l join ${right} r using ("key"))`,
          'other * ("key" % 89)',
        )
      : await totals(left);
  assertAgree(label, await totals(ours, name === 'join' ? 'other * ("key" % 89)' : undefined), expected);
  if (name === 'sort')
    assertAgree(
      label,
      await db.rows(`select count_if(falls) from (select "value" < lag("value") over () falls from ${ours})`),
      [[0]],
    );
  db.close();
  rmSync(out, { recursive: true });
  console.log(
    `${label.padEnd(44)} ${formatMs(ms)}  spilled ${Math.round(spilled / 2 ** 20).toLocaleString('en-US')} MiB  ${formatPeak(peakMiB, 512)}`,
  );
}

async function leaks(label) {
  const { result } = alone(JOBS, 'mixedQueries', { workers: THREADS }, (await shopTables()).orders, 3000);
  console.log(`${label.padEnd(44)} MiB resident after each 250: ${result.join(' ')}`);
}

export default async function memory(wanted) {
  const works = {
    '100 tickers within 256 MiB': limitedPipeline,
    ...Object.fromEntries(
      ['sort', 'join', 'group-by'].map((name) => [
        `${name} of 20 million keys within 256 MiB`,
        (label) => largeQuery(label, name),
      ]),
    ),
    '3,000 mixed queries': leaks,
  };
  for (const [label, work] of Object.entries(works)) if (wanted(label)) await work(label);
}
