import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const SCRATCH = mkdtempSync(join(tmpdir(), 'planframe-package-'));

/** Gives what it printed, or throws with that. */
export function run(cwd: string, command: string, ...args: string[]) {
  try {
    return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** Runs one of this repository's development tools. */
export function tool(cwd: string, name: string, ...args: string[]) {
  return run(cwd, join(ROOT, 'node_modules/.bin', name), ...args);
}

export function lendPackage(project: string, name: string) {
  symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name));
}

/** A new repository with the work tree's files, committed or not, so that building it leaves ours alone. */
export function copyRepository() {
  const copy = join(SCRATCH, 'repository');
  const files = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy, file));
  run(copy, 'git', 'init', '--quiet');
  run(copy, 'git', 'add', '.');
  run(copy, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '--quiet', '-m', 'Copy');
  return copy;
}

export function pack(repository: string) {
  symlinkSync(join(ROOT, 'node_modules'), join(repository, 'node_modules'));
  const [{ filename, files }] = JSON.parse(run(repository, 'npm', 'pack', '--json'));
  return { tarball: join(repository, filename), files: files.map(({ path }) => path) };
}

/** A user's project, with planframe installed from `source`. */
export function newProject(source: string) {
  const project = mkdtempSync(join(SCRATCH, 'project-'));
  cpSync(new URL('project', import.meta.url), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  run(project, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', source);
  return project;
}
