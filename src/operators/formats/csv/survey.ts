import { NULL_END } from '../text/cells.js';
import { IS_DATE, IS_NUMBER, IS_TEXT } from '../text/evidence.js';
import { TextFault, quoted } from '../text/fault.js';
import type { Example } from '../text/parse-cell.js';
import { sampleText, type Allowance } from '../text/sample.js';
import type { TextFile } from '../text/source.js';
import { RowFinder, canSplit } from './boundaries.js';
import { HAS_NULL, Profile } from './classify.js';
import type { CsvLayout } from './layout.js';
import type { CsvReadOptions } from './options.js';
import { RowReader } from './rows.js';

const BATCH_ROWS = 4096;
const TOTALS_LABEL = /^(?:grand )?(?:totals?|sum):?$/i;

/** What a sample of one file's rows has shown. */
export interface Survey {
  readonly file: TextFile;
  readonly layout: CsvLayout;
  /** For each of the layout's names. */
  readonly profiles: readonly Profile[];
  readonly dataEnd: number;
  readonly rows: number;
}

interface TotalsRow {
  readonly offset: number;
  readonly cells: readonly Example[];
  /** The position of the cell that says "Total". */
  readonly label: number;
}

function cellAt(reader: RowReader, field: number, row: number): Example {
  const { bytes, base, bounds, first, stride } = reader.cells(field);
  const [start, end] = bounds.subarray(first + row * stride);
  return { text: end === NULL_END ? '' : bytes.toString('utf8', start, end), offset: base + start };
}

function totalsRow(reader: RowReader, width: number, row: number): TotalsRow | undefined {
  let label = 0;
  while (label < width - 1 && cellAt(reader, label, row).text === '') label++;
  if (!TOTALS_LABEL.test(cellAt(reader, label, row).text)) return undefined;
  const cells = Array.from({ length: width }, (_, field) => cellAt(reader, field, row));
  return { offset: reader.lastRowOffset, cells, label };
}

/** "Total" can be a category like any other. It is not when its row breaks the pattern of the rows above. */
function standsApart({ cells, label }: TotalsRow, profiles: readonly Profile[]): boolean {
  const { evidence } = profiles[label];
  if (!(evidence & IS_TEXT) && evidence & (IS_NUMBER | IS_DATE)) return true;
  return cells.some(({ text }, field) => {
    return text === '' && profiles[field].evidence !== 0 && !(profiles[field].evidence & HAS_NULL);
  });
}

/** Samples a file's rows. `isText` tells the columns that will be strings whatever they hold. */
export async function surveyFile(
  file: TextFile,
  layout: CsvLayout,
  allowance: Allowance,
  options: CsvReadOptions,
  isText: (name: string) => boolean,
): Promise<Survey> {
  const { names, dialect, dataStart, leastFields } = layout;
  const profiles = names.map(() => new Profile());
  if (names.length === 0) return { file, layout, profiles, dataEnd: dataStart, rows: 0 };
  for (const [field, name] of names.slice(0, leastFields).entries()) {
    if (isText(name)) profiles[field].evidence = IS_TEXT;
  }
  // A look at the top of a file as plain text should work whatever lies below.
  const isPeek = !options.totalsRow && profiles.every((profile) => profile.evidence === IS_TEXT);
  const reading = isPeek ? { ...options, padShortRows: true } : options;

  // A row labelled as totals is held back until it is known whether it is the last.
  let held: TotalsRow | undefined;
  const release = (): void => {
    held?.cells.forEach((cell, field) => profiles[field].observeText(cell));
    held = undefined;
  };
  const finder = canSplit(dialect) ? new RowFinder(file, dialect) : undefined;
  const reach = options.totalsRow === 'skip' ? { ...allowance, headBytes: Infinity } : allowance;
  const { rows, reachedEnd } = await sampleText(file, dataStart, reach, {
    recordAfter: finder && ((offset) => finder.likelyAfter(offset, dataStart)),
    open(window) {
      release();
      const reader = new RowReader(window, layout, reading, BATCH_ROWS);
      return () => {
        let taken = 0;
        for (let count = reader.next(); count > 0; count = reader.next()) {
          taken += count;
          if (isPeek) continue;
          release();
          held = options.totalsRow === 'keep' ? undefined : totalsRow(reader, names.length, count - 1);
          profiles.forEach((profile, field) => profile.observe(reader.cells(field), held ? count - 1 : count));
        }
        return taken;
      };
    },
  });

  if (held && reachedEnd) {
    if (options.totalsRow === 'skip') return { file, layout, profiles, dataEnd: held.offset, rows };
    if (standsApart(held, profiles)) {
      const message = `the last row, ${quoted(held.cells[held.label].text)}, looks like totals. Set { totalsRow: 'skip' } to leave it out, or { totalsRow: 'keep' } to read it as data.`;
      throw new TextFault(held.offset, message, 'AMBIGUOUS_FILE');
    }
  }
  release();
  return { file, layout, profiles, dataEnd: Infinity, rows };
}
