import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { writeReport } from '../../src/pipeline/report/write.js';

let folder;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'planframe-report-'))));
afterEach(() => rmSync(folder, { recursive: true }));

test('replaces the report with one that holds the data and the licence', async () => {
  const path = join(folder, 'report.html');
  writeFileSync(path, 'old');
  const data = { source: '</script><b>' };
  expect(await writeReport(data, pathToFileURL(folder).href)).toBe(path);
  const html = readFileSync(path, 'utf8');
  expect(JSON.parse(gunzipSync(Buffer.from(/id="data">([^<]*)/.exec(html)[1], 'base64')))).toEqual(data);
  expect(html.includes('Apache License')).toBe(true);
  expect(readdirSync(folder)).toEqual(['report.html']);
});

test('names a report that cannot be written, and leaves nothing behind', async () => {
  mkdirSync(join(folder, 'report.html'));
  await expect(writeReport({}, folder)).rejects.toMatchObject({
    code: 'IO_ERROR',
    message: expect.stringContaining(join(folder, 'report.html')),
  });
  expect(readdirSync(folder)).toEqual(['report.html']);
});
