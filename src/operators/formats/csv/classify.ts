import { COMMA, MINUS, POINT, ZERO } from '../text/ascii.js';
import { NULL_END, scanBoolean, type Cells } from '../text/cells.js';
import { isDotted, isoSpelling } from '../text/date-spelling.js';
import {
  FIRST_FREE_BIT,
  HAS_FRACTION,
  HAS_TIME,
  IS_BOOLEAN,
  IS_DATE,
  IS_NUMBER,
  IS_TEXT,
  MAY_BE_NUMBER,
  longWholeEvidence,
  wholeNumberEvidence,
} from '../text/evidence.js';
import { nonFiniteNumber, plainNumber } from '../text/number-spelling.js';
import type { Example } from '../text/parse-cell.js';
import { EXACT_DIGITS } from '../text/scan-numbers.js';
import { TimeScanner } from '../text/scan-times.js';

// Evidence of how one file spells its numbers and dates.
export const NEEDS_POINT = 1 << FIRST_FREE_BIT;
export const NEEDS_COMMA = NEEDS_POINT << 1;
export const FRACTION_IF_POINT = NEEDS_POINT << 2;
export const FRACTION_IF_COMMA = NEEDS_POINT << 3;
/** A number that reads either way: 1.234 or 1,234. */
export const UNCLEAR_POINT = NEEDS_POINT << 4;
export const UNCLEAR_COMMA = NEEDS_POINT << 5;
export const NEEDS_DAY_FIRST = NEEDS_POINT << 6;
export const NEEDS_MONTH_FIRST = NEEDS_POINT << 7;
export const UNCLEAR_ORDER = NEEDS_POINT << 8;
export const DOTTED_DATE = NEEDS_POINT << 9;
export const HAS_NULL = NEEDS_POINT << 10;

const UNCLEAR = UNCLEAR_POINT | UNCLEAR_COMMA | UNCLEAR_ORDER;
const SETTLING = NEEDS_POINT | NEEDS_COMMA | NEEDS_DAY_FIRST | NEEDS_MONTH_FIRST;
const UNUSUAL_VALUES_TO_EXAMINE = 5000;
/** Numbers' shapes that other things share: footnotes, ranges, telephone numbers and IP addresses. */
const DOUBTFUL_NUMBER = /^\(.*\)$|-$|^\+\d{8,}$|^\+?\d+(?: \d+)+$|^\d+(?:\.\d+){3}$/;

function numberEvidence(text: string): number {
  const withPoint = plainNumber(text, '.');
  const withComma = plainNumber(text, ',');
  const plain = withPoint ?? withComma;
  if (plain === undefined) return 0;
  if (/^-?0\d/.test(plain) || !Number.isFinite(Number(plain))) return IS_TEXT;
  let evidence = DOUBTFUL_NUMBER.test(text) ? MAY_BE_NUMBER : IS_NUMBER;
  if (withPoint === undefined) evidence |= NEEDS_COMMA;
  else if (withComma === undefined) evidence |= NEEDS_POINT;
  else if (withPoint !== withComma) evidence |= text.includes('.') ? UNCLEAR_POINT : UNCLEAR_COMMA;
  if (/[.e]/i.test(withPoint ?? '')) evidence |= FRACTION_IF_POINT;
  if (/[.e]/i.test(withComma ?? '')) evidence |= FRACTION_IF_COMMA;
  const whole = /^(-?)(\d+)$/.exec(plain);
  return whole ? evidence | wholeNumberEvidence(whole[2], whole[1] === '-') : evidence;
}

function dateEvidence(text: string): number {
  const dayFirst = isoSpelling(text, 'dmy');
  const monthFirst = isoSpelling(text, 'mdy');
  const iso = dayFirst ?? monthFirst;
  // 10.11.12 is as likely a version as a date.
  if (iso === undefined || /^\d\d\.\d\d\.\d\d$/.test(text)) return 0;
  const evidence = IS_DATE | (iso.includes('T') ? HAS_TIME : 0);
  if (dayFirst === monthFirst) return evidence;
  if (dayFirst && monthFirst) return evidence | (isDotted(text) ? DOTTED_DATE : UNCLEAR_ORDER);
  return evidence | (dayFirst ? NEEDS_DAY_FIRST : NEEDS_MONTH_FIRST);
}

/** The evidence of any one value. */
export function classifyText(untrimmed: string): number {
  const text = untrimmed.trim();
  if (text === '') return HAS_NULL;
  if (/^(?:true|false)$/i.test(text)) return IS_BOOLEAN;
  if (nonFiniteNumber(text) !== undefined) {
    return HAS_FRACTION | (/^(?:NaN|-?Infinity)$/.test(text) ? IS_NUMBER : MAY_BE_NUMBER);
  }
  return numberEvidence(text) || dateEvidence(text) || IS_TEXT;
}

function digitsEnd(bytes: Buffer, start: number, end: number): number {
  while (start < end && (bytes[start] - ZERO) >>> 0 <= 9) start++;
  return start;
}

const time = new TimeScanner();

/** As `classifyText` for plain numbers, ISO times and booleans, without making a string. Else 0. */
function classifyPlain(bytes: Buffer, start: number, end: number, known: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  const mark = digitsEnd(bytes, first, end);
  const digits = mark - first;
  if (digits === 0) return scanBoolean(bytes, start, end) < 0 ? 0 : IS_BOOLEAN;
  if (bytes[mark] === MINUS && time.scan(bytes, start, end)) return time.hasTime ? IS_DATE | HAS_TIME : IS_DATE;
  if (bytes[first] === ZERO && digits > 1) return 0;
  if (mark === end) return IS_NUMBER | (digits > EXACT_DIGITS ? longWholeEvidence(bytes, start, end, known) : 0);
  if (mark + 1 === end || digitsEnd(bytes, mark + 1, end) < end) return 0;
  const isUnclear = end - mark === 4 && digits <= 3 && bytes[first] !== ZERO;
  if (bytes[mark] === POINT) return IS_NUMBER | FRACTION_IF_POINT | (isUnclear ? UNCLEAR_POINT : NEEDS_POINT);
  return bytes[mark] === COMMA ? IS_NUMBER | FRACTION_IF_COMMA | (isUnclear ? UNCLEAR_COMMA : NEEDS_COMMA) : 0;
}

/** What one column of one file has shown. */
export class Profile {
  evidence = 0;
  /** The first value that reads two ways. */
  unclear: Example | undefined;
  private unusualValues = 0;
  private patterns: Set<number> | undefined;

  observeText(cell: Example): void {
    const evidence = classifyText(cell.text);
    if (evidence & UNCLEAR) this.unclear ??= cell;
    this.evidence |= evidence;
  }

  observe({ bytes, base, bounds, first, stride }: Cells, count: number): void {
    for (let row = 0, slot = first; row < count; row++, slot += stride) {
      const start = bounds[slot];
      const end = bounds[slot + 1];
      if (end === NULL_END) this.evidence |= HAS_NULL;
      else if (!(this.evidence & IS_TEXT)) {
        const evidence = classifyPlain(bytes, start, end, this.evidence);
        if (evidence !== 0 && (this.unclear || !(evidence & UNCLEAR))) this.evidence |= evidence;
        else if (!this.isFamiliar(bytes, start, end)) {
          this.observeText({ text: bytes.toString('utf8', start, end), offset: base + start });
        }
      }
    }
  }

  /** Whether a value can be passed over, as spelt like very many before it. Reading it still checks it in full. */
  private isFamiliar(bytes: Buffer, start: number, end: number): boolean {
    const isOpen = this.evidence & (UNCLEAR | DOTTED_DATE) && !(this.evidence & SETTLING);
    if (isOpen || ++this.unusualValues < UNUSUAL_VALUES_TO_EXAMINE) return false;
    let pattern = bytes[start] === ZERO ? 1 : 0;
    for (let index = start; index < end; index++) {
      pattern = (Math.imul(pattern, 131) + ((bytes[index] - ZERO) >>> 0 <= 9 ? ZERO : bytes[index])) | 0;
    }
    this.patterns ??= new Set();
    return this.patterns.size === this.patterns.add(pattern).size;
  }
}
