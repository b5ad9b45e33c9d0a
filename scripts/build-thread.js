// Bundles what a worker thread runs as one CommonJS file. Each thread pays for its own start, and the loader of ES
// modules would be most of that.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { licenceComment } from './build-pool.js';

/** These come only as ES modules, so the few parts that a thread needs are copied in. */
const COPIED = ['hyparquet', 'hyparquet-writer'];

export async function bundleThread(root) {
  const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: ['src/operators/task/thread.ts'],
    outfile: 'dist/task-thread.cjs',
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: Object.keys(dependencies).filter((name) => !COPIED.includes(name)),
    footer: { js: COPIED.map((name) => licenceComment(root, name)).join('\n') },
    write: false,
  });
  return outputFiles;
}
