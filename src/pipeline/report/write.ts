import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PlanframeError } from '../../index.js';
import type { ReportData } from './data.js';
import { reportHtml } from './page.js';

/** The report is always on this machine, even where `out` is a URL of the server's, such as `s3a://bucket`. */
function reportPath(out: string): string {
  const folder = out.startsWith('file:') ? fileURLToPath(out) : /^\w{2,}:\//.test(out) ? 'out' : out;
  return join(folder, 'report.html');
}

/** Replaces the report whole, and gives its path. */
export async function writeReport(data: ReportData, out = 'out'): Promise<string> {
  const html = reportHtml(data);
  const path = reportPath(out);
  const temporary = join(dirname(path), `.report.${process.pid}.tmp`);
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(temporary, html);
    await rename(temporary, path);
    return path;
  } catch (cause) {
    await rm(temporary, { force: true }).catch(() => {});
    const message = `The signals were written, but the report ${path} could not be: ${(cause as Error).message}. --no-report skips it.`;
    throw new PlanframeError('IO_ERROR', message, { cause });
  }
}
