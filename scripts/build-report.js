// Bundles the report's script and style sheet, with only the parts of the chart library that they use.
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const BROWSER = 'src/pipeline/report/browser';
const NOTICES = ['echarts/NOTICE', 'echarts/LICENSE', 'echarts/licenses/LICENSE-d3', 'zrender/LICENSE'];
const REPORT_FILES = ['report-script.js', 'report-style.css'];

/** The chart library takes longer to bundle than all the rest, and `npm start` builds every time. */
export function isReportCurrent(root) {
  const changedAt = (path) => (existsSync(join(root, path)) ? statSync(join(root, path)).mtimeMs : 0);
  const sources = readdirSync(join(root, 'src/pipeline'), { recursive: true }).map((name) => `src/pipeline/${name}`);
  const newest = Math.max(...[...sources, 'package-lock.json', 'scripts/build-report.js'].map(changedAt));
  return REPORT_FILES.every((name) => changedAt(`dist/${name}`) > newest);
}

export async function bundleReport(root) {
  const notices = NOTICES.map((path) => `${path}:\n${readFileSync(join(root, 'node_modules', path), 'utf8')}`);
  // A browser drops carriage returns, and the script would then no longer match its hash in the page's policy.
  const comment = notices.join('\n').replaceAll('\r', '').replace(/^/gm, '// ');
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: { 'report-script': `${BROWSER}/main.ts`, 'report-style': `${BROWSER}/style.css` },
    outdir: 'dist',
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    footer: { js: `// This script includes Apache ECharts and ZRender, under these terms.\n${comment}` },
    write: false,
  });
  return outputFiles;
}
