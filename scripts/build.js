// Bundles the library into dist. Few files start faster than many, and each worker thread pays for its own start.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { bundleReport, isReportCurrent } from './build-report.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const entries = {
  index: 'src/index.ts',
  pipeline: 'src/pipeline/index.ts',
  cli: 'src/pipeline/cli/main.ts',
  'task-thread': 'src/operators/task/thread.ts',
};

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: Object.fromEntries(Object.entries(entries).filter(([, path]) => existsSync(join(root, path)))),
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
if (isPackage || !isReportCurrent(root)) outputFiles.push(...(await bundleReport(root)));

// Each file is replaced whole, so that a program that is starting never loads half of one.
mkdirSync(dist, { recursive: true });
for (const { path, contents } of outputFiles) {
  writeFileSync(`${path}.new`, contents, { mode: basename(path) === 'cli.js' ? 0o755 : 0o644 });
  renameSync(`${path}.new`, path);
}

if (isPackage) {
  const current = new Set(outputFiles.map(({ path }) => basename(path)));
  for (const name of readdirSync(dist)) if (!current.has(name)) rmSync(join(dist, name), { recursive: true });
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly'], { cwd: root, stdio: ['ignore', 2, 2] });
}
