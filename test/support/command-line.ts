import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

/** Runs the built command line, with no keys but those in `env`. The promise has the process as `child`. */
export function planframe(cwd, args, env = {}) {
  const options = { cwd, maxBuffer: Infinity, env: { PATH: process.env.PATH, ...env } };
  let child;
  const done = new Promise((resolve) => {
    child = execFile(process.execPath, [CLI, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
  return Object.assign(done, { child });
}
