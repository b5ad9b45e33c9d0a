import { Bench } from 'tinybench';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
/** Runs that compile code and fill caches, for every contender alike. */
const WARM_UP_ROUNDS = Number(process.env.BENCH_WARM_UP ?? 2);

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Throws unless two answers, made of arrays, objects and plain values, agree. Numbers may differ by rounding. */
export function assertAgree(label, actual, expected) {
  if (typeof actual === 'object' && actual !== null && typeof expected === 'object' && expected !== null) {
    for (const key of new Set([...Object.keys(actual), ...Object.keys(expected)])) {
      assertAgree(`${label}.${key}`, actual[key], expected[key]);
    }
    return;
  }
  const close = typeof actual === 'number' && Math.abs(actual - expected) <= 1e-7 * Math.max(1, Math.abs(expected));
  if (!close && actual !== expected) throw new Error(`The answers differ at ${label}: ${actual} against ${expected}`);
}

async function timeOnce(name, run, iterations) {
  let result;
  const bench = new Bench({ iterations, time: 0, warmup: false, throws: true });
  bench.add(name, async () => void (result = await run()));
  const [task] = await bench.run();
  return { ms: task.result.latency.p50, result };
}

/**
 * Contenders take turns, and each one's median time in milliseconds is given by name. A contender is
 * `{ run, answer, after }`: only `run` is timed, and `answer(result)` must agree with the first contender's.
 */
export async function contest(label, contenders, { iterations = 1, rounds = ROUNDS, warmUp = WARM_UP_ROUNDS } = {}) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  let expected;
  for (let round = -warmUp; round < rounds; round++) {
    for (const [name, { run, answer = (result) => result, after }] of Object.entries(contenders)) {
      const { ms, result } = await timeOnce(name, run, iterations);
      if (round >= 0) times[name].push(ms);
      if (round === rounds - 1) {
        const found = await answer(result);
        assertAgree(`${label} (${name})`, found, (expected ??= found));
      }
      await after?.();
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, values]) => [name, median(values)]));
}

export function formatMs(ms) {
  return `${ms.toLocaleString('en-US', { maximumFractionDigits: ms < 10 ? 2 : 0 })} ms`;
}

/** Prints a line of times, and gives the first contender's over that of the fastest other. */
export function report(label, times, target) {
  const [own, ...others] = Object.values(times);
  const ratio = own / Math.min(...others);
  const verdict = target === undefined ? '' : `  target ${target}${ratio <= target ? '' : ' MISSED'}`;
  const figures = Object.entries(times).map(([name, ms]) => `${name} ${formatMs(ms)}`);
  console.log(`${label.padEnd(44)} ${figures.join('  ')}  ratio ${ratio.toFixed(2)}${verdict}`);
  return ratio;
}
