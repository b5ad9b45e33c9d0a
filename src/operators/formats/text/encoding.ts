import { PlanframeError } from '../../../planner/errors.js';
import type { DataFile } from '../../../planner/source.js';
import { EncodingFault } from './fault.js';
import { explainFault } from './locate.js';
import { readRange, storedChunks, type TextFile } from './source.js';

const HEAD_BYTES = 64;

/** First bytes, as Latin-1, of files that get mistaken for text. */
const OTHER_FORMATS: readonly (readonly [string, string])[] = [
  ['PAR1\x15', 'a Parquet file. Use read.parquet'],
  ['ARROW1\0', 'an Arrow file. Use read.arrow'],
  ['PK\x03\x04', 'a zip archive or an Excel workbook. Unzip it, or save it as CSV'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook. Save it as CSV'],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard. Only gzip is read'],
  ['BZh91AY', 'compressed with bzip2. Only gzip is read'],
  ['\xfd7zXZ', 'compressed with xz. Only gzip is read'],
  ['\xff\xfe\0\0', 'UTF-32 text. Save it as UTF-8'],
  ['\0\0\xfe\xff', 'UTF-32 text. Save it as UTF-8'],
];

function utf16Order(head: string): string | undefined {
  if (head.startsWith('\xff\xfe') || /^(?:[^\0]\0){4}/.test(head)) return 'utf-16le';
  if (head.startsWith('\xfe\xff') || /^(?:\0[^\0]){4}/.test(head)) return 'utf-16be';
  return undefined;
}

async function describeFile({ path, bytes }: DataFile, label: string | undefined): Promise<TextFile> {
  const stored = Buffer.alloc(HEAD_BYTES);
  let head = stored.toString('latin1', 0, readRange({ path, bytes }, 0, stored));
  const gzip = head.startsWith('\x1f\x8b');
  if (gzip) {
    head = '';
    for await (const chunk of storedChunks({ path, gzip })) {
      head += chunk.toString('latin1', 0, HEAD_BYTES);
      if (head.length >= HEAD_BYTES) break;
    }
  }
  const other = OTHER_FORMATS.find(([magic]) => head.startsWith(magic));
  if (other) throw new PlanframeError('MALFORMED_FILE', `${path} is ${other[1]}.`);
  if (head.startsWith('\xef\xbb\xbf')) return { path, bytes, gzip, encoding: 'utf-8', start: 3 };
  return { path, bytes, gzip, encoding: utf16Order(head) ?? new TextDecoder(label).encoding, start: 0 };
}

/**
 * What Western European text in Windows-1252 does not have. Each is common when other code pages, or UTF-8 with a
 * stray byte, are read as it.
 */
const NOT_WESTERN = new RegExp(
  [
    // Bytes that are unassigned or almost unused.
    '[\\x81\\x83\\x86-\\x89\\x8d\\x8f\\x90\\x98\\x9d\\x9f\\xa4\\xa6\\xa8\\xac\\xaf\\xb8]',
    // A UTF-8 sequence.
    '[\\xc2-\\xc5][\\x80-\\xbf]|[\\xe0-\\xf4][\\x80-\\xbf]{2}',
    // Words, or double-byte characters, made of high bytes alone.
    '[\\x80-\\xff]{4}|(?<![A-Za-z\\x80-\\xff])(?:[\\xb1-\\xff][\\xa1-\\xff]+|[\\x82-\\x9f][\\xa1-\\xff])(?![A-Za-z\\x80-\\xff])',
    // Signs inside words: they are letters in Central European text.
    '[A-Za-z][\\xa3\\xa5\\xb3\\xb9\\xbe\\xbf][A-Za-z\\xc0-\\xff]',
  ].join('|'),
);

async function looksWestern(file: TextFile): Promise<boolean> {
  let before = '';
  for await (const chunk of storedChunks(file)) {
    const text = before + chunk.toString('latin1');
    if (NOT_WESTERN.test(text)) return false;
    before = /[\0-\x7f][\x80-\xff]*$/.exec(text.slice(-8))?.[0] ?? '';
  }
  return true;
}

/**
 * Runs `examine` on a file whose encoding is not known yet. Text without a mark is taken for UTF-8, and if that fails
 * and it reads as Western European, is examined again as Windows-1252. Any other code page has to be named.
 */
export async function examineText<T>(
  data: DataFile,
  label: string | undefined,
  examine: (file: TextFile) => Promise<T>,
): Promise<T> {
  const file = await describeFile(data, label);
  try {
    return await examine(file);
  } catch (error) {
    const mayGuess = error instanceof EncodingFault && label === undefined && file.start === 0;
    if (mayGuess && (await looksWestern(file))) return examineText(data, 'windows-1252', examine);
    throw await explainFault(file, error);
  }
}
