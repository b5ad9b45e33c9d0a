import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const FENCED = /^```(\w*)\n(.*?)^```$/gms;

function readPage(path: string) {
  const text = readFileSync(join(ROOT, path), 'utf8');
  const blocks = [...text.matchAll(FENCED)].map(({ 0: whole, 1: language, 2: code, index }) => ({
    language,
    code,
    place: `${path}:${text.slice(0, index).split('\n').length}`,
    /** A `text` block right after a sample is what the sample prints. */
    output: /^\n\n```text\n(.*?)```/s.exec(text.slice(index + whole.length))?.[1],
  }));
  return { path, text, prose: text.replace(FENCED, ''), blocks };
}

const names = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));

export const PAGES = ['README.md', ...names.map((name) => `docs/${name}`)].map(readPage);

export function blocksIn(...languages: string[]) {
  return PAGES.flatMap(({ blocks }) => blocks).filter(({ language }) => languages.includes(language));
}

/** A program has its imports. Any other sample is a fragment, which takes them and a few DataFrames for granted. */
export function isProgram({ code }) {
  return /^import .* from 'planframe';$/m.test(code);
}
