import { errorColors, harmless } from './terminal.js';

/** Work that is over sooner than this shows no bar. */
const QUIET_MS = 300;
const REDRAW_MS = 80;
const WIDTH = 24;
const CLEAR_LINE = '\r\x1b[2K';

/** One line on standard error, and only on a terminal. */
export class ProgressBar {
  private nextDraw = performance.now() + QUIET_MS;
  private isDrawn = false;

  update(label: string, completed: number, total: number): void {
    const { stderr, env } = process;
    if (!stderr.isTTY || env.TERM === 'dumb' || performance.now() < this.nextDraw) return;
    this.nextDraw = performance.now() + REDRAW_MS;
    const filled = Math.round(WIDTH * Math.min(1, completed / Math.max(1, total)));
    const bar = errorColors.cyan('█'.repeat(filled)) + errorColors.dim('░'.repeat(WIDTH - filled));
    // A line that wrapped could not be cleared.
    const text = `${harmless(label)} ${completed}/${total}`.slice(0, Math.max(0, (stderr.columns || 80) - WIDTH - 2));
    stderr.write(`${CLEAR_LINE}${bar} ${text}`);
    this.isDrawn = true;
  }

  clear(): void {
    if (this.isDrawn) process.stderr.write(CLEAR_LINE);
    this.isDrawn = false;
  }
}
