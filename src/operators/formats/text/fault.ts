import type { ErrorCode } from '../../../planner/errors.js';

/** The longest row or JSON record. */
export const MOST_RECORD_BYTES = 64 * 2 ** 20;
export const MOST_COLUMNS = 20_000;

const MOST_QUOTED_CHARACTERS = 80;

/** A problem at an offset in a file's decoded text. Readers count no lines: `explainFault` does, afterwards. */
export class TextFault extends Error {
  constructor(
    readonly offset: number,
    message: string,
    readonly code: ErrorCode = 'MALFORMED_FILE',
    readonly column?: string,
  ) {
    super(message);
  }
}

/** Text that is not UTF-8, in a file that was taken to be. */
export class EncodingFault extends TextFault {
  constructor(offset: number) {
    const fix = "Name the file's encoding, as in { encoding: 'windows-1252' }, 'windows-1251', 'gbk' or 'shift_jis'.";
    super(offset, `the text is not UTF-8. ${fix}`, 'AMBIGUOUS_FILE');
  }
}

/** A file's text as a message shows it: short, on one line, and with nothing that a terminal would act on. */
export function quoted(text: string): string {
  const short = text.length > MOST_QUOTED_CHARACTERS ? `${text.slice(0, MOST_QUOTED_CHARACTERS)}…` : text;
  return `'${short.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`)}'`;
}

/** The rest of the line at `start`, for a message. */
export function quotedLine(bytes: Buffer, start: number, end: number): string {
  return quoted(bytes.toString('utf8', start, Math.min(end, start + 4 * MOST_QUOTED_CHARACTERS)).split(/[\r\n]/)[0]);
}
