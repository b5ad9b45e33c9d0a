import { daysFromCivil, isValidDate } from '../../../planner/time/calendar.js';
import { COLON, MINUS, PLUS, POINT, SPACE, ZERO } from './ascii.js';

const LETTER_T = 84;
const LETTER_Z = 90;
const DATE_BYTES = 10;
/** Larger than any valid pair, so that one range check also catches what is not digits. */
const NOT_DIGITS = 100_000;

function pair(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >>> 0 > 9 || ones >>> 0 > 9 ? NOT_DIGITS : tens * 10 + ones;
}

/** The fast path for ISO 8601 dates and times. After a successful `scan`, its fields hold what it read. */
export class TimeScanner {
  days = 0;
  /** Since the day's start, less any offset. */
  seconds = 0;
  micros = 0;
  hasTime = false;
  hasOffset = false;
  /** The date behind `days`, as yyyymmdd: neighbouring rows mostly share it. */
  private date = -1;

  scan(bytes: Uint8Array, start: number, end: number): boolean {
    if (end - start < DATE_BYTES || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return false;
    const century = pair(bytes, start);
    const year = century * 100 + pair(bytes, start + 2);
    const month = pair(bytes, start + 5);
    const day = pair(bytes, start + 8);
    if (year > 9999 || month > 12 || day > 31) return false;
    const date = year * 10000 + month * 100 + day;
    if (date !== this.date) {
      if (!isValidDate(year, month, day)) return false;
      this.days = daysFromCivil(year, month, day);
      this.date = date;
    }
    this.seconds = this.micros = 0;
    this.hasOffset = false;
    this.hasTime = end - start > DATE_BYTES;
    return !this.hasTime || this.scanTime(bytes, start + DATE_BYTES, end);
  }

  private scanTime(bytes: Uint8Array, start: number, end: number): boolean {
    if (end - start < 6 || (bytes[start] !== LETTER_T && bytes[start] !== SPACE)) return false;
    const hour = pair(bytes, start + 1);
    const minute = pair(bytes, start + 4);
    if (hour > 23 || minute > 59 || bytes[start + 3] !== COLON) return false;
    let seconds = hour * 3600 + minute * 60;
    let index = start + 6;
    if (end - index >= 3 && bytes[index] === COLON) {
      const second = pair(bytes, index + 1);
      if (second > 59) return false;
      seconds += second;
      index += 3;
      if (index < end && bytes[index] === POINT) {
        let micros = 0;
        let unit = 100_000;
        for (index++; index < end && (bytes[index] - ZERO) >>> 0 <= 9; index++) {
          micros += (bytes[index] - ZERO) * unit;
          unit = (unit / 10) | 0;
        }
        this.micros = micros;
      }
    }
    this.seconds = seconds;
    this.hasOffset = index < end;
    return index === end || this.scanOffset(bytes, index, end);
  }

  /** `Z`, `+hh`, `+hhmm` or `+hh:mm`. */
  private scanOffset(bytes: Uint8Array, start: number, end: number): boolean {
    const length = end - start;
    const sign = bytes[start];
    if (length === 1) return sign === LETTER_Z;
    if (sign !== PLUS && sign !== MINUS) return false;
    if (length !== 3 && length !== 5 && (length !== 6 || bytes[start + 3] !== COLON)) return false;
    const hours = pair(bytes, start + 1);
    const minutes = length === 3 ? 0 : pair(bytes, end - 2);
    if (hours > 17 || minutes > 59) return false;
    this.seconds += (sign === PLUS ? -60 : 60) * (hours * 60 + minutes);
    return true;
  }
}
