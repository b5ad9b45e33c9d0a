import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import * as library from '../../src/index.js';
import { blocksIn, isProgram, PAGES, ROOT } from './pages.js';

const FRAMES = 'df other sales cities bars fresh daily meanVolumes indicators report totals'.split(' ');
const TAKEN_FOR_GRANTED = `
  import type * as planframe from 'planframe';
  declare global {
    const session: planframe.Session;
    const path: string, url: string, rows: object[], f: (...values: unknown[]) => unknown;
    ${FRAMES.map((name) => `const ${name}: planframe.DataFrame;`).join('\n')}
    ${Object.keys(library)
      .map((name) => `const ${name}: typeof planframe.${name};`)
      .join('\n')}
  }`;

/** The right-hand column of the first table on the PySpark page is code too. */
function translations() {
  const [table] = PAGES.find(({ path }) => path === 'docs/pyspark.md').prose.split('\n## ');
  const cells = table.match(/(?<=` \| )`.*/g).join('');
  return {
    place: 'docs/pyspark.md',
    code: cells
      .match(/`[^`]+`/g)
      .join(';\n')
      .replace(/`for await`|`/g, ''),
  };
}

const samples = [...blocksIn('js', 'ts'), translations()];
const pathOf = (place: string) => join(ROOT, 'test/docs', `${place.replace(/\W/g, '-')}.ts`);
const sources = new Map(samples.map(({ place, code }) => [pathOf(place), code]));
sources.set(pathOf('globals'), TAKEN_FOR_GRANTED);

const examples = readdirSync(join(ROOT, 'examples')).filter((name) => name.endsWith('.ts'));
const entries = { planframe: join(ROOT, 'src/index.ts'), 'planframe/pipeline': join(ROOT, 'src/pipeline/index.ts') };
const options = {
  ...ts.getParsedCommandLineOfConfigFile(join(ROOT, 'tsconfig.json'), {}, ts.sys as never).options,
  rootDir: ROOT,
  paths: Object.fromEntries(Object.entries(entries).map(([name, path]) => [name, [path]])),
};
const host = ts.createCompilerHost(options);
host.readFile = (path) => sources.get(path) ?? ts.sys.readFile(path);
const roots = [...sources.keys(), ...examples.map((name) => join(ROOT, 'examples', name))];
const program = ts.createProgram(roots, options, host);
const checker = program.getTypeChecker();

function errorsIn(path: string) {
  const file = program.getSourceFile(path);
  return ts.formatDiagnostics(
    [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)],
    host,
  );
}

it.each(samples)('type-checks the sample at $place', ({ place }) => {
  expect(errorsIn(pathOf(place))).toBe('');
});

it.each(examples)('type-checks examples/%s', (name) => {
  expect(errorsIn(join(ROOT, 'examples', name))).toBe('');
});

it('has samples of both kinds to check', () => {
  expect(new Set(samples.map(isProgram))).toEqual(new Set([true, false]));
});

function exportsOf(path: string) {
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)));
}

/** Those of `names` that the reference pages never give as code. */
function undocumented(names: string[]) {
  const pages = PAGES.filter(({ path }) => /\/(api|functions|tables)\.md$/.test(path));
  const words = new Set(
    pages.flatMap(({ prose }) =>
      prose
        .match(/`[^`]+`/g)
        .join(' ')
        .match(/\w+/g),
    ),
  );
  expect(names).not.toEqual([]);
  return names.filter((name) => !words.has(name));
}

it.each(Object.entries(entries))('documents every export of %s', (_, path) => {
  expect(undocumented(exportsOf(path).map(({ name }) => name))).toEqual([]);
});

it('documents every public member of the classes and session options', () => {
  const files = program.getSourceFiles().filter(({ fileName }) => fileName.includes('/src/engine/api/'));
  const isPublic = (node) =>
    node.name &&
    !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private) &&
    !ts.getJSDocTags(node).some((tag) => tag.tagName.text === 'internal');
  const members = files
    .flatMap((file) => file.statements.filter((node) => ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node)))
    .filter(({ name }) => ts.isClassDeclaration(name.parent) || /^(Session|Planner)Options$/.test(name.text))
    .filter(({ name }) => !['Context', 'History'].includes(name.text))
    .flatMap((owner) => owner.members.filter(isPublic).map((member) => member.name.getText()));
  expect(undocumented(members)).toEqual([]);
});

it('documents every error code', () => {
  const alias = exportsOf(entries.planframe).find(({ name }) => name === 'ErrorCode');
  const codes = checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(alias)).types;
  expect(undocumented(codes.map(({ value }) => value))).toEqual([]);
});
