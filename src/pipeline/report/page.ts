import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import type { ReportData } from './data.js';

/** The build makes these from the folder `browser`. */
function asset(name: '#report-script' | '#report-style'): string {
  return readFileSync(createRequire(import.meta.url).resolve(name), 'utf8');
}

/** The data goes in as gzip and base64. That keeps the file small, and no user's text is ever parsed as markup. */
export function reportHtml(data: ReportData): string {
  const script = asset('#report-script');
  const hash = createHash('sha256').update(script).digest('base64');
  const policy = `default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Stock signals</title>
<style>${asset('#report-style')}</style>
<noscript>This report needs JavaScript to draw its charts.</noscript>
<script type="application/gzip" id="data">${gzipSync(JSON.stringify(data), { level: 4 }).toString('base64')}</script>
<script type="module">${script}</script>
</html>
`;
}
