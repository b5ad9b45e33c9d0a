import { PlanframeError } from '../errors.js';

/** A zone's offsets from UTC. Times and offsets are in seconds; `local` is a wall-clock time counted as if it were UTC. */
export interface Zone {
  offsetAt(instant: number): number;
  /** As in Java: a repeated time takes its first offset, and a skipped time the offset from before the gap. */
  offsetOfLocal(local: number): number;
}

export const SECONDS_PER_DAY = 86_400;

class FixedZone implements Zone {
  constructor(private readonly offset: number) {}

  offsetAt(): number {
    return this.offset;
  }

  offsetOfLocal(): number {
    return this.offset;
  }
}

export const UTC: Zone = new FixedZone(0);

/** Short enough that no zone changes its offset twice within one. */
const SPAN_SECONDS = 4 * SECONDS_PER_DAY;
const MOST_SPANS = 1 << 17;

/** The calendar repeats every 400 years, and so do a zone's last rules. */
const CYCLE_SECONDS = 146_097 * SECONDS_PER_DAY;
const LAST_DATE_SECOND = 8.64e12;

interface Span {
  readonly index: number;
  readonly before: number;
  readonly transition: number;
  readonly after: number;
}

/** Asks Intl, which takes microseconds, once for each span of time, and remembers the span's transition. */
class RegionZone implements Zone {
  private readonly spans = new Map<number, Span>();
  private recent: Span = { index: NaN, before: 0, transition: 0, after: 0 };
  private format: Intl.DateTimeFormat | undefined;

  /** The first formatter of a process is slow to make, so a name that Intl lists is taken without one. */
  constructor(private readonly name: string) {
    if (!Intl.supportedValuesOf('timeZone').includes(name)) this.ask(0);
  }

  offsetAt(instant: number): number {
    const index = Math.floor(instant / SPAN_SECONDS);
    if (index !== this.recent.index) this.recent = this.spans.get(index) ?? this.measure(index);
    return instant < this.recent.transition ? this.recent.before : this.recent.after;
  }

  offsetOfLocal(local: number): number {
    const before = this.offsetAt(local - SECONDS_PER_DAY);
    if (this.offsetAt(local - before) === before) return before;
    const after = this.offsetAt(local + SECONDS_PER_DAY);
    return this.offsetAt(local - after) === after ? after : before;
  }

  private measure(index: number): Span {
    let low = index * SPAN_SECONDS;
    let high = low + SPAN_SECONDS;
    const before = this.spans.get(index - 1)?.after ?? this.ask(low);
    const after = this.ask(high);
    while (before !== after && high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (this.ask(middle) === before) low = middle;
      else high = middle;
    }
    if (this.spans.size >= MOST_SPANS) this.spans.clear();
    const span = { index, before, transition: high, after };
    this.spans.set(index, span);
    return span;
  }

  private ask(instant: number): number {
    const cycles = Math.max(0, Math.ceil((Math.abs(instant) - LAST_DATE_SECOND) / CYCLE_SECONDS));
    this.format ??= new Intl.DateTimeFormat('en-US', { timeZone: this.name, timeZoneName: 'longOffset' });
    const text = this.format.format((instant - Math.sign(instant) * cycles * CYCLE_SECONDS) * 1000);
    return parseOffset(text.slice(text.indexOf('GMT')).replace('\u2212', '-')) ?? 0;
  }
}

const OFFSET = /^(?:UTC|GMT|UT)?([+-])(?:(\d\d?)(?::(\d\d?)(?::(\d\d))?)?|(\d\d)(\d\d)(\d\d)?)$/;

function parseOffset(text: string): number | undefined {
  const match = OFFSET.exec(text);
  if (match === null) return undefined;
  const [hours, minutes, seconds] = [2, 3, 4].map((group) => Number(match[group] ?? match[group + 3] ?? 0));
  const size = hours * 3600 + minutes * 60 + seconds;
  if (minutes > 59 || seconds > 59 || size > 18 * 3600) return undefined;
  return match[1] === '-' ? 0 - size : size;
}

function createZone(name: string): Zone | undefined {
  const offset = parseOffset(name);
  if (offset !== undefined) return new FixedZone(offset);
  if (!/^[A-Za-z]/.test(name)) return undefined;
  try {
    return new RegionZone(name);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

const zones = new Map(['UTC', 'Z', 'GMT', 'UT', 'Etc/UTC'].map((name) => [name, UTC]));

/** The zone with a name such as `America/New_York`, `UTC` or `+05:30`, if there is one. */
export function findZone(name: string): Zone | undefined {
  const known = zones.get(name);
  if (known !== undefined) return known;
  const zone = createZone(name);
  if (zone !== undefined) zones.set(name, zone);
  return zone;
}

export function zoneNamed(name: string): Zone {
  const zone = findZone(name);
  if (zone !== undefined) return zone;
  throw new PlanframeError(
    'INVALID_TIMEZONE',
    `'${name}' is not a time zone. Use a region such as 'America/New_York', 'UTC', or an offset such as '+05:30'.`,
  );
}
