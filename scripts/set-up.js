// Installs and builds, so that `npm start` and `npm test` work in a fresh clone. All its output goes to standard error.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Installs the locked packages of `folder`, unless that has been done. */
function install(folder) {
  if (existsSync(join(folder, 'node_modules', '.package-lock.json'))) return;
  const { status } = spawnSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', {
    cwd: folder,
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  if (status === 0) return;
  console.error(`Could not install the packages of ${folder}. Run "npm ci" there to see why.`);
  process.exit(1);
}

for (const folder of ['.', ...process.argv.slice(2)]) install(join(root, folder));
await import('./build.js');
