// Runs the report's checks in the Chromium that PLANFRAME_CHROMIUM names, or else in one on the PATH.
// With --install, as in CI, a missing one is installed where apt-get can do that.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const args = process.argv.slice(2);

function onPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

function findChromium() {
  return process.env.PLANFRAME_CHROMIUM || onPath('chromium', 'chromium-browser', 'google-chrome');
}

if (!findChromium() && args.includes('--install') && onPath('apt-get')) {
  const aptGet = `${process.getuid() === 0 ? '' : 'sudo -n '}env DEBIAN_FRONTEND=noninteractive apt-get -qq`;
  const install = `${aptGet} update && ${aptGet} install -y --no-install-recommends chromium fonts-liberation`;
  spawnSync(install, { shell: true, stdio: 'inherit' });
}

const chromium = findChromium();
if (!chromium || !existsSync(chromium)) {
  console.error(
    `The browser tests need Chromium, and ${chromium ? `${chromium} does not exist` : 'none is on the PATH'}. ` +
      'Install it (on Debian, "apt-get install chromium"), or set PLANFRAME_CHROMIUM to the path of Chromium or Chrome.',
  );
  process.exit(1);
}

if (spawnSync(process.execPath, ['scripts/set-up.js'], { cwd: root, stdio: 'inherit' }).status !== 0) process.exit(1);
const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'test/browser/vitest.config.js'];
const { status } = spawnSync(process.execPath, [...vitest, ...args.filter((arg) => arg !== '--install')], {
  cwd: root,
  stdio: 'inherit',
  env: { ...process.env, PLANFRAME_CHROMIUM: chromium },
});
process.exitCode = status ?? 1;
