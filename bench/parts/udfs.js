import { col, createSession, sum, udf } from '../../dist/index.js';
import { barsFile } from '../support/bars.js';
import { contest, formatMs } from '../support/contest.js';
import { THREADS } from '../support/threads.js';
import { spread, spreads } from '../support/udf-module.js';

const module = new URL('../support/udf-module.js', import.meta.url);

export default async function udfs() {
  const session = createSession({ workers: THREADS });
  const bars = (await session.read.parquet(await barsFile())).cache();
  const forms = {
    'native expression': (high, low) => col(high).minus(col(low)).div(col(low)),
    'vectorized UDF, module': udf({ module, export: 'spreads' }, 'float64', { vectorized: true }),
    'vectorized UDF, closure': udf(spreads, 'float64', { vectorized: true }),
    'scalar UDF, module': udf({ module, export: 'spread' }, 'float64'),
    'scalar UDF, closure': udf(spread, 'float64'),
  };
  const contenders = Object.entries(forms).map(([name, form]) => [
    name,
    { run: () => bars.agg(sum(form('high', 'low')).as('total')).collect() },
  ]);
  const times = await contest('udfs', Object.fromEntries(contenders), { rounds: 9 });
  for (const [name, ms] of Object.entries(times)) console.log(`${name.padEnd(44)} ${formatMs(ms)}`);
  await session.close();
}
