import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { bar, KEY, serveBars } from '../harvest/massive.js';
import { copyRepository, lendPackage, newProject, pack, run, SCRATCH, tool } from './install.js';

const WORKED = '{"usedWorkers":true,"keptRows":true}\n';

let repository, packed;
beforeAll(() => {
  repository = copyRepository();
  packed = pack(repository);
});
afterAll(() => rmSync(SCRATCH, { recursive: true }));

describe('the tarball', () => {
  it('has only the built code, its public declarations and the README', () => {
    const others = packed.files.filter((path) => !/^dist\/([\w-]+\.(c?js|css)|piscina\/.*)$/.test(path));
    const declarations = ['dist/index.d.ts', 'dist/pipeline.d.ts', 'dist/shared.d.ts'];
    expect(others.sort()).toEqual(['README.md', ...declarations, 'package.json']);
  });

  it('passes publint', () => {
    expect(tool(SCRATCH, 'publint', 'run', packed.tarball, '--strict')).not.toMatch(/Errors|Warnings/);
  });

  it('passes @arethetypeswrong/cli', () => {
    expect(tool(SCRATCH, 'attw', packed.tarball, '--profile', 'esm-only')).toContain('planframe/pipeline');
  });

  it.each(['package-lock.json', 'bench/package-lock.json'])('comes from a %s without download addresses', (path) => {
    expect(readFileSync(join(repository, path), 'utf8')).not.toContain('"resolved"');
  });
});

const SOURCES = { 'the tarball': () => packed.tarball, 'a git URL': () => `git+${pathToFileURL(repository)}` };

describe.each(Object.entries(SOURCES))('installed from %s', (_, source) => {
  let project;
  beforeAll(() => void (project = newProject(source())));

  async function planframe(line: string) {
    const options = { cwd: project, env: { ...process.env, MASSIVE_API_KEY: KEY } };
    const { stdout } = await promisify(execFile)('node_modules/.bin/planframe', line.split(' '), options);
    return line.includes('--json') ? JSON.parse(stdout) : stdout;
  }

  it('brings no native addon', () => {
    const files = readdirSync(join(project, 'node_modules'), { recursive: true });
    expect(files).toContain('planframe/dist/index.js');
    expect(files.filter((name) => /\.node$|binding\.gyp$/.test(name))).toEqual([]);
  });

  it('runs from plain JavaScript, on workers', () => {
    expect(run(project, 'node', 'main.js')).toBe(WORKED);
  });

  it('runs from CommonJS', () => {
    expect(run(project, 'node', 'common.cjs')).toBe('2\n');
  });

  it('runs every command', async () => {
    expect(await planframe('--version')).toMatch(/^\d+\.\d+\.\d+\n$/);
    const { fixed, broken } = await planframe('stocks --tickers 2 --days 4 --variant both --json');
    expect([fixed.dailyRows, broken.dailyRows]).toEqual([8, 8]);
    expect(readFileSync(join(project, 'out/report.html'), 'utf8')).toContain('ECharts');
    expect(await planframe('show out/signals')).toContain('signal_regime');
    expect(await planframe('table history out/signals --json')).toHaveLength(1);
    expect(await planframe('table optimize out/signals-broken --json')).toHaveProperty('filesRemoved');
    expect(await planframe('table vacuum out/signals --json')).toMatchObject({ files: [] });
    expect((await planframe('crypto --coins 3 --json')).gold.days).toHaveLength(30);
    const { baseUrl } = await serveBars(new Map([['A', [bar('2013-10-04T15:00Z')]]]));
    const harvest = `harvest --tickers A --from 2013-10-04 --to 2013-10-04 --out harvested --base-url ${baseUrl} --json`;
    expect(await planframe(harvest)).toMatchObject({ rows: 1 });
  });

  it('loads the Spark client', async () => {
    const { baseUrl } = await serveBars(new Map());
    const failure = planframe(`show x.parquet --remote ${baseUrl.replace('http', 'sc')}`);
    await expect(failure).rejects.toThrow(/error: .*Spark.*127\.0\.0\.1/);
  });
});

describe("with a user's tools", () => {
  let project;
  beforeAll(() => void (project = newProject(packed.tarball)));

  it.each([
    ['nodenext', 'nodenext'],
    ['preserve', 'bundler'],
  ])('compiles as strict TypeScript with module %s, checking every declaration', (module, resolution) => {
    const strict = '--strict --exactOptionalPropertyTypes --noUncheckedIndexedAccess --declaration --target es2022';
    const flags = `${strict} --module ${module} --moduleResolution ${resolution} --outDir compiled`;
    expect(tool(project, 'tsc', 'typed.ts', ...flags.split(' '))).toBe('');
    expect(run(project, 'node', 'compiled/typed.js')).toBe('6\n');
  });

  it('runs under tsx', () => {
    expect(tool(project, 'tsx', 'typed.ts')).toBe('6\n');
    expect(tool(project, 'tsx', 'main.js')).toBe(WORKED);
  });

  it('runs inside vitest, in processes and in threads', () => {
    lendPackage(project, 'vitest');
    for (const pool of ['forks', 'threads']) {
      const { numPassedTests } = JSON.parse(tool(project, 'vitest', 'run', '--pool', pool, '--reporter', 'json'));
      expect(numPassedTests).toBe(1);
    }
  });

  const BUNDLE = 'main.js --bundle --platform=node --format=esm --outfile=bundled/main.js'.split(' ');

  it('runs from a bundle that leaves it out', () => {
    tool(project, 'esbuild', ...BUNDLE, '--external:planframe');
    expect(run(project, 'node', 'bundled/main.js')).toBe(WORKED);
  });

  it('says what to do where it was bundled', () => {
    tool(project, 'esbuild', ...BUNDLE);
    expect(() => run(project, 'node', 'bundled/main.js')).toThrow(/PlanframeError: .*mark 'planframe' as external/);
  });
});
