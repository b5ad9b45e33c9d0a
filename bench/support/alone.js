// Runs a job in a process of its own, so that its peak of resident memory is its own.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Calls the export `name` of the module at `url` with `args`, which are JSON, as is its result. */
export function alone(url, name, ...args) {
  const output = execFileSync(process.execPath, [fileURLToPath(import.meta.url), url, name, JSON.stringify(args)], {
    stdio: ['ignore', 'pipe', 'inherit'],
    maxBuffer: Infinity,
  });
  return JSON.parse(output);
}

export function formatPeak(peakMiB, target) {
  return `peak ${Math.round(peakMiB).toLocaleString('en-US')} MiB  target ${target}${peakMiB <= target ? '' : ' MISSED'}`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [url, name, args] = process.argv.slice(2);
  const job = (await import(url))[name];
  const began = performance.now();
  const result = await job(...JSON.parse(args));
  console.log(
    JSON.stringify({ result, ms: performance.now() - began, peakMiB: process.resourceUsage().maxRSS / 1024 }),
  );
}
