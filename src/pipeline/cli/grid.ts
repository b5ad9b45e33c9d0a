import Table from 'cli-table3';
import { colors } from './terminal.js';

export interface GridColumn {
  readonly title: string;
  readonly isNumber?: boolean;
}

const NO_LINES = ['top', 'top-mid', 'top-left', 'top-right', 'bottom', 'bottom-mid', 'bottom-left', 'bottom-right']
  .concat(['left', 'left-mid', 'mid', 'mid-mid', 'right', 'right-mid', 'middle'])
  .map((part) => [part, '']);
/** The library's layout takes time that grows with the square of the rows, so long tables are laid out in parts. */
const PART_ROWS = 100;

/** An indented table without borders, its numbers set right. Titles and cells must already be harmless. */
export function grid(columns: readonly GridColumn[], rows: readonly (readonly string[])[]): string {
  const parts: string[] = [];
  for (let start = 0; start === 0 || start < rows.length; start += PART_ROWS) {
    const table = new Table({
      head: columns.map(({ title }) => title.split('\n').map(colors.dim).join('\n')),
      colAligns: columns.map(({ isNumber }) => (isNumber ? 'right' : 'left')),
      chars: Object.fromEntries(NO_LINES),
      style: { head: [], border: [], 'padding-left': 2, 'padding-right': 1 },
    });
    table.push(...rows.slice(start, start + PART_ROWS).map((row) => [...row]));
    parts.push(table.toString().replace(/ +$/gm, ''));
  }
  return parts.join('\n\n');
}
