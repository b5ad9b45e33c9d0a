import { existsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { createSession, planHtml } from '../../src/index.js';
import { folder, open, stocks, tableRows, tipOver } from './support.js';

const HOSTILE = '</script><b>';
const TICKERS = [HOSTILE, 'AAA', '__proto__'];
const HEADER = 'ticker,timestamp,open,close,high,low,volume\n';
/** From a Thursday. A day that only rises has an RSI of 100, and one that only falls has 0. */
const DAYS = [
  ['2024-03-14', 100, 1],
  ['2024-03-15', 130, -1],
  ['2024-03-18', 105, 1],
  ['2024-03-19', 140, 1],
];
const CANDLES = '.prices path:is([stroke="#12a074"], [stroke="#e0474c"]):not([fill-opacity])';
const CELLS = '.heatmap path[stroke-width="2"]';

/** Twenty bars a day. Each ticker's prices are 1,000 above the last one's. */
function barsCsv(tickers) {
  const lines = tickers.flatMap((ticker, at) =>
    DAYS.flatMap(([date, start, step]) =>
      Array.from({ length: 20 }, (_, minute) => {
        const price = 1000 * at + start + step * minute;
        return `${ticker},${date} 10:${10 + minute}:00,${price},${price},${price + 2},${price - 2},${start}\n`;
      }),
    ),
  );
  return HEADER + lines.join('');
}

function run(name, csv, ...flags) {
  writeFileSync(join(folder, `${name}.csv`), csv);
  return stocks(name, '--input', `${name}.csv`, ...flags);
}

function boxes(page, selector) {
  return page.$$eval(selector, (shapes) => shapes.map((shape) => shape.getBoundingClientRect().toJSON()));
}

describe('both variants', () => {
  let runs;
  beforeAll(() => void (runs = run('both', barsCsv(TICKERS), '--variant', 'both')));

  test('draws candles, volume and RSI to scale', async () => {
    const page = await open('both/report.html');
    const candles = await boxes(page, CANDLES);
    const dollar = candles[0].height / 23;
    const highs = candles.map(({ top }) => Math.round(121 + (candles[0].top - top) / dollar));
    expect(highs).toEqual([121, 132, 126, 161]);
    const volumes = await boxes(page, '.prices path[fill-opacity="0.55"]');
    expect(volumes.map(({ height }) => Math.round((20 * height) / volumes[0].height))).toEqual([20, 26, 21, 28]);
    const line = await page.locator('.prices path[stroke-width="1.25"]').getAttribute('d');
    const ys = [...line.matchAll(/ ([\d.]+)/g)].map(([, y]) => Number(y));
    const rsiAt = (y) => Math.round((100 * (ys[1] - y)) / (ys[1] - ys[0]));
    expect(ys.map(rsiAt)).toEqual([100, 0, 100, 100]);
    const bands = await page.$$eval('.prices path[stroke-opacity="0.6"]', (all) => all.map((band) => band.getBBox().y));
    expect(bands.map((y) => Math.round(rsiAt(y) / 5) * 5)).toEqual([30, 70]);
  });

  test('shows a ticker as text in the picker, the labels and the tooltips', async () => {
    const page = await open('both/report.html');
    expect(await page.locator('option').allTextContents()).toEqual(TICKERS);
    expect(await tipOver(page, '.prices', page.locator(CANDLES).nth(1))).toEqual({
      title: `${HOSTILE} · 2024-03-15`,
      Open: '130',
      High: '132',
      Low: '109',
      Close: '111',
      Volume: '2,600',
      RSI: '0.00',
      Regime: 'Buy',
      'Changed from': 'Sell',
    });
    expect(await page.locator(CELLS).count()).toBe(6);
    const pair = await tipOver(page, '.heatmap', page.locator(CELLS).first());
    expect(pair).toMatchObject({ title: `AAA / ${HOSTILE}`, Days: '4', Correlation: '1.000' });
    expect(await page.locator('.heatmap text').allTextContents()).toEqual(expect.arrayContaining(TICKERS));
    expect(await page.locator('b, .label').count()).toBe(0);
  });

  test('follows the picker, its arrows and the list of peers', async () => {
    const page = await open('both/report.html');
    await page.selectOption('select', '__proto__');
    const tip = await tipOver(page, '.prices', page.locator(CANDLES).first());
    expect(tip).toMatchObject({ title: '__proto__ · 2024-03-14', Open: '2,100' });
    await page.getByLabel('Next').click();
    expect(await page.textContent('#correlation h3')).toBe(`Closest to ${HOSTILE}`);
    await page.click('#correlation button:text("AAA")');
    expect(await page.inputValue('select')).toBe('AAA');
  });

  test('zooms with the slider', async () => {
    const page = await open('both/report.html');
    const { x, y, width, height } = await page.locator('.prices').boundingBox();
    await page.mouse.move(x + 72, y + height - 18);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.68, y + height - 18, { steps: 3 });
    await page.mouse.up();
    await expect.poll(() => page.locator(CANDLES).count(), { timeout: 20_000 }).toBe(2);
  });

  test('marks the change over the weekend as missed', async () => {
    const page = await open('both/report.html');
    expect(await tableRows(page, '.changes')).toEqual([
      ['2024-03-15', 'Sell', 'Buy', '0.00', '111', 'found'],
      ['2024-03-18', 'Buy', 'Sell', '100.00', '124', 'missed'],
    ]);
    const [candles, rings] = [await boxes(page, CANDLES), await boxes(page, '.prices path[stroke="#c2650a"]')];
    expect(rings).toHaveLength(1);
    expect(Math.abs(rings[0].x - candles[2].x)).toBeLessThan(4);
    expect(await page.textContent('#stages .callout')).toContain('missed 3 of 6 regime changes. 3 of those');
  });

  test("shows every stage's figures and plans, and each finding on a node", async () => {
    const page = await open('both/report.html');
    const rows = await tableRows(page, '#stages');
    const found = new Set();
    for (const [order, variant] of ['fixed', 'broken'].entries()) {
      await page.click(`#plans button:text("${variant}")`);
      for (const [at, { name, ms, shuffles, broadcasts }] of runs[variant].stages.entries()) {
        const [time, unit] = rows[at][2].match(/[\d.]+ m?s/g)[order].split(' ');
        expect(Math.abs(time * (unit === 's' ? 1000 : 1) - ms)).toBeLessThan(6);
        expect([rows[at][3][order], rows[at][4][order]]).toEqual([`${shuffles}`, `${broadcasts}`]);
        await page.click(`#plans button:text("${name}")`);
        expect(await page.locator('.pf-node').count()).toBeGreaterThan(0);
        expect(await page.locator('.pf-shuffle:has(.pf-facts):has(.pf-reason)').count()).toBe(shuffles);
        for (const code of await page.locator('.pf-finding strong').allTextContents()) found.add(code);
      }
    }
    expect(found).toContain('scalar-udf');
    expect(found).toEqual(new Set(runs.broken.advice.map(({ code }) => code)));
  });

  test('fits a phone', async () => {
    const page = await open('both/report.html', 375);
    await page.click('#plans button:text("broken")');
    await page.click('#plans button:text("Write")');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);
  });
});

test('stays usable with 500 tickers that all correlate', async () => {
  const tickers = Array.from({ length: 500 }, (_, at) => `T${1000 + at}`);
  expect(run('many', barsCsv(tickers)).fixed.pairs).toHaveLength(124_750);
  expect(statSync(join(folder, 'many/report.html')).size).toBeLessThan(2e6);
  const page = await open('many/report.html');
  await page.selectOption('select', 'T1499');
  expect(await page.locator(CELLS).count()).toBe(25 * 24);
  expect(await page.textContent('#correlation .note')).toContain('T1499 and its closest 24 peers');
  expect(await tipOver(page, '.prices', page.locator(CANDLES).first())).toMatchObject({ Open: '499,100' });
});

test('labels synthetic bars, read back from a catalog table', async () => {
  stocks('synthetic', '--tickers', '2', '--days', '5', '--output-table', 'signals', '--warehouse', 'warehouse');
  const page = await open('synthetic/report.html');
  expect(await page.textContent('h1')).toContain('Synthetic: not market data');
  expect(await page.locator(CANDLES).count()).toBe(5);
});

test('says so when the input has no bars, and writes nothing under --no-report', async () => {
  run('empty', HEADER, '--no-report');
  expect(existsSync(join(folder, 'empty/report.html'))).toBe(false);
  run('empty', HEADER, '--variant', 'both');
  const page = await open('empty/report.html');
  expect(await page.textContent('#signals')).toContain('The input has no bars.');
});

test("draws a user's query as a page of its own", async () => {
  const session = createSession({ workers: 0 });
  const rows = session.fromRows([{ [HOSTILE]: 1 }, { [HOSTILE]: 2 }]).repartition(2, HOSTILE);
  writeFileSync(join(folder, 'plan.html'), await planHtml(rows, { analyze: true }));
  await session.close();
  const page = await open('plan.html');
  await page.click('.pf-shuffle summary');
  expect(await page.innerText('.pf-shuffle details > code')).toContain(HOSTILE);
  expect(await page.innerText('.pf-shuffle .pf-facts')).toMatch(/^2 rows · \d+ B/);
  expect(await page.locator('b').count()).toBe(0);
});
