// Runs the checks against delta-rs and pyarrow. They use the Python in PLANFRAME_PYTHON, or else .venv, made if need be.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const requirements = join('test', 'interop', 'requirements.txt');

function succeeds(command, args, options = { stdio: 'ignore' }) {
  return spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options }).status === 0;
}

function stop(message) {
  console.error(message);
  process.exit(1);
}

function hasPackages(python) {
  return succeeds(python, ['-c', 'import deltalake, pyarrow']);
}

function findPython() {
  const named = process.env.PLANFRAME_PYTHON;
  if (named) {
    if (hasPackages(named)) return named;
    stop(`PLANFRAME_PYTHON is ${named}, which is not a Python with the packages in ${requirements}.`);
  }
  const python = join(root, '.venv', process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');
  if (hasPackages(python)) return python;
  if (!existsSync(python)) {
    const system = ['python3', 'python'].find((name) =>
      succeeds(name, ['-c', 'import sys; assert sys.version_info >= (3, 10)']),
    );
    if (!system)
      stop(
        'The interop tests need Python 3.10 or later, and none is on the PATH. Install it, or set PLANFRAME_PYTHON.',
      );
    if (!succeeds(system, ['-m', 'venv', '.venv'], {}))
      stop('Python could not make .venv. On Debian, install python3-venv.');
  }
  if (!succeeds(python, ['-m', 'pip', 'install', '--quiet', '-r', requirements], {}))
    stop(`pip could not install ${requirements} into .venv.`);
  return python;
}

const vitest = [
  'node_modules/vitest/vitest.mjs',
  'run',
  '--config',
  'test/interop/vitest.config.js',
  ...process.argv.slice(2),
];
process.exitCode = succeeds(process.execPath, vitest, { env: { ...process.env, PLANFRAME_PYTHON: findPython() } })
  ? 0
  : 1;
