// Bundles the library into dist. Few files start faster than many.
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { bundlePool } from './build-pool.js';
import { bundleReport, isReportCurrent } from './build-report.js';
import { bundleThread } from './build-thread.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const entries = {
  index: 'src/index.ts',
  pipeline: 'src/pipeline/index.ts',
  cli: 'src/pipeline/cli/main.ts',
};

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: entries,
  outdir: dist,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  write: false,
});

const isPackage = process.argv.includes('--package');
outputFiles.push(...(await bundlePool(root)), ...(await bundleThread(root)));
if (isPackage || !isReportCurrent(root)) outputFiles.push(...(await bundleReport(root)));
if (isPackage) outputFiles.push(...(await (await import('./build-types.js')).bundleTypes(root)));

// Each file is replaced whole, so that a program that is starting never loads half of one.
for (const { path, contents } of outputFiles) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, contents, { mode: basename(path) === 'cli.js' ? 0o755 : 0o644 });
  renameSync(`${path}.new`, path);
}

// A quick build leaves the report and the declarations as they are, and drops only outdated code.
const current = new Set(outputFiles.flatMap(({ path }) => [path, dirname(path)]));
for (const name of readdirSync(dist)) {
  const outdated = !current.has(join(dist, name)) && (isPackage || /-[A-Z\d]{8}\.js$/.test(name));
  if (outdated) rmSync(join(dist, name), { recursive: true });
}
