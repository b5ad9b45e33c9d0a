import { loadPolars } from '../support/contenders.js';
import { THREADS } from '../support/threads.js';
import { groupBy } from './group-by.js';
import { joins } from './joins.js';

export default async function dbBenchmark(wanted) {
  const pl = await loadPolars(THREADS);
  const ratios = [...(await groupBy(pl, wanted)), ...(await joins(pl, wanted))];
  const mean = Math.exp(ratios.reduce((total, ratio) => total + Math.log(ratio), 0) / ratios.length);
  console.log(`geometric mean of ${ratios.length} ratios: ${mean.toFixed(2)}  target 1${mean <= 1 ? '' : ' MISSED'}`);
}
