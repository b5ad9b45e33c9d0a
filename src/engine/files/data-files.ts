import { closeSync, openSync, readSync } from 'node:fs';
import { basename } from 'node:path';
import { fileError } from '../../operators/formats/file-error.js';
import { PlanframeError } from '../../planner/errors.js';
import type { FileFormatName } from '../../planner/source.js';

/** Compressed files count too: where a reader cannot unpack one, it says so, and no rows go missing unseen. */
function endingIn(extensions: string): RegExp {
  return new RegExp(`\\.(${extensions})(\\.(gz|gzip|bz2|xz|zst|lz4|snappy|zip))?$`, 'i');
}

const EXTENSIONS: Readonly<Record<FileFormatName, RegExp>> = {
  parquet: endingIn('parquet|parq|pq'),
  csv: endingIn('csv|tsv|tab|psv'),
  json: endingIn('json|jsonl|ndjson'),
  arrow: endingIn('arrow|arrows|feather|ipc'),
};

const PAPERWORK = /^(readme|licen[cs]e|notice|copying|changelog|makefile|thumbs\.db|desktop\.ini)(-[a-z]+)?(\.txt)?$/i;
const OTHER_KINDS =
  /(\.(md|rst|html?|pdf|docx?|xlsx?|ods|xml|png|jpe?g|gif|svg|py|ipynb|r|[cm]?[jt]s|sh|sql|ya?ml|toml|crc|md5|sha\d+|bak|orig|tmp)|~)$/i;
const HEAD_BYTES = 4096;

export function formatOfName(name: string): FileFormatName | undefined {
  return (Object.keys(EXTENSIONS) as FileFormatName[]).find((format) => EXTENSIONS[format].test(name));
}

function headOf(path: string): string {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const head = Buffer.alloc(HEAD_BYTES);
    return head.toString('latin1', 0, readSync(descriptor, head));
  } catch (error) {
    throw fileError(error, 'read', path);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The first line's letters and signs, alike in UTF-8 and UTF-16. */
function firstLine(head: string): string {
  return head
    .replaceAll('\0', '')
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*/, '')
    .split(/[\r\n]/, 1)[0];
}

/** Whether a file whose name says nothing is of the same format as `known`, a file beside it. */
function holdsData(path: string, known: string, format: FileFormatName): boolean {
  const head = headOf(path);
  if (format === 'parquet') return head.startsWith('PAR1');
  if (format === 'arrow') return head.startsWith('ARROW1') || head.startsWith('\xff\xff\xff\xff');
  const line = firstLine(head);
  const zipped = head.startsWith('\x1f\x8b');
  if (format === 'json' && !zipped) return /^[[{]/.test(line);
  if (!zipped && line === firstLine(headOf(known))) return true;
  // Prose has a space after each comma.
  if (!zipped && !/[,;]\S|[\t|]/.test(head)) return false;
  const message = `Cannot tell whether ${path} is data like ${basename(known)}. Give a glob that names the extensions to read, such as '*.${format}' or '*.{${format},txt}'.`;
  throw new PlanframeError('AMBIGUOUS_FILE', message);
}

/** Leaves out the files in a folder that are surely not data of this format. */
export function dataFilesAmong<File extends { readonly path: string }>(
  files: readonly File[],
  format: FileFormatName,
): File[] {
  // Office keeps a lock file named `~$…` beside each open file.
  const saved = files.filter((file) => !basename(file.path).startsWith('~$'));
  const known = saved.find((file) => formatOfName(file.path) === format);
  return saved.filter(({ path }) => {
    const named = formatOfName(path);
    if (named) return named === format;
    if (PAPERWORK.test(basename(path)) || OTHER_KINDS.test(path)) return false;
    return !known || holdsData(path, known.path, format);
  });
}
