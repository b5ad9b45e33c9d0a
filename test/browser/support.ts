import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { CLI } from '../support/command-line.js';

export const folder = mkdtempSync(join(tmpdir(), 'planframe-browser-'));
const problems = [];
let browser;

beforeAll(async () => {
  const args = ['--disable-gpu', '--disable-quic'];
  browser = await chromium.launch({ executablePath: process.env.PLANFRAME_CHROMIUM, args });
});
afterEach(async () => {
  for (const context of browser.contexts()) await context.close();
  expect(problems.splice(0)).toEqual([]);
});
afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

/** Runs `planframe stocks` into the folder `out`, and gives its runs. */
export function stocks(out, ...flags) {
  const args = [CLI, 'stocks', '--json', '--out', out, ...flags];
  return JSON.parse(execFileSync(process.execPath, args, { cwd: folder, stdio: 'pipe', maxBuffer: 2 ** 28 }));
}

/** Opens a file offline. Any console message, error or request but the file's own fails the test. */
export async function open(path, width = 1280) {
  const url = pathToFileURL(join(folder, path)).href;
  const page = await browser.newPage({ viewport: { width, height: 1000 }, offline: true });
  page.on('console', (message) => problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.stack));
  page.on('request', (request) => request.url() === url || problems.push(request.url()));
  await page.goto(url);
  await page.waitForSelector('h1');
  return page;
}

export function tableRows(page, selector) {
  return page.$$eval(`${selector} tbody tr`, (rows) =>
    rows.map((row) => [...row.cells].map((cell) => cell.textContent)),
  );
}

/** Points at the middle of a chart's shape, and reads the tooltip. */
export async function tipOver(page, chart, shape) {
  await page.locator(chart).scrollIntoViewIfNeeded();
  const { x, y, width, height } = await shape.boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  const tip = page.locator(`${chart} .tip`);
  const title = await tip.locator('strong').textContent();
  const [names, values] = [await tip.locator('dt').allTextContents(), await tip.locator('dd').allTextContents()];
  return { title, ...Object.fromEntries(names.map((name, at) => [name, values[at]])) };
}
