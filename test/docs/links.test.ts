import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { PAGES, ROOT } from './pages.js';

function linksOf({ path, prose }) {
  const targets = [...prose.matchAll(/\]\(([^)\s]+)\)/g)].map((match) => match[1]);
  return targets
    .filter((target) => !target.startsWith('https://'))
    .map((target) => target.split('#'))
    .map(([file, anchor]) => ({ file: file ? join(dirname(path), file) : path, anchor }));
}

/** As GitHub makes them from headings. */
function anchorsOf(file: string) {
  const headings = PAGES.find(({ path }) => path === file)?.prose.match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

it.each(PAGES)('$path links only to files and headings that exist', (page) => {
  const works = ({ file, anchor }) => existsSync(join(ROOT, file)) && (!anchor || anchorsOf(file).includes(anchor));
  expect(linksOf(page).filter((link) => !works(link))).toEqual([]);
});

it('lists every page in the README', () => {
  const [readme, ...pages] = PAGES;
  const linked = linksOf(readme).map(({ file }) => file);
  expect(pages.map(({ path }) => path).filter((path) => !linked.includes(path))).toEqual([]);
});
