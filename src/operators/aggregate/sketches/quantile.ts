/** Up to this many values, all are kept and every answer is exact. */
const TOP_CAPACITY = 4096;
const LEAST_CAPACITY = 128;
/** Spark answers a fraction this near to 0 or 1 with the least or greatest value. */
const EDGE = 1e-4;
const OBJECT_BYTES = 200;

/**
 * A KLL sketch. A value at level h stands for 2^h of those added; a full level is sorted, and every other value of it
 * moves up. Lower levels are smaller, so it holds some 12,000 values at most. NaN counts as the greatest value.
 */
export class QuantileSketch {
  private readonly levels: number[][] = [[]];
  private bottomCapacity = TOP_CAPACITY;
  /** The ends of all that has been thinned out. */
  private least = NaN;
  private greatest = -Infinity;
  /** Picks the half that moves up. Always taking the same half would bias the answers. */
  private coin = 1;

  get byteSize(): number {
    let values = 0;
    for (const level of this.levels) values += level.length;
    return OBJECT_BYTES + values * 8;
  }

  add(value: number): void {
    if (this.levels[0].push(value) > this.bottomCapacity) this.compact();
  }

  /** Takes in another sketch's `toBytes()`. */
  merge(bytes: Uint8Array): void {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let position = 0;
    const next = (): number => view.getFloat64(8 * position++, true);
    this.widen(next(), next());
    for (let height = 0; position * 8 < bytes.length; height++) {
      const level = (this.levels[height] ??= []);
      for (let left = next(); left > 0; left--) level.push(next());
    }
    this.compact();
  }

  /** Doubles: the two ends, then each level's length and values. */
  toBytes(): Uint8Array {
    const levels = this.levels.flatMap((level) => [level.length, ...level]);
    return new Uint8Array(Float64Array.from([this.least, this.greatest, ...levels]).buffer);
  }

  /** The least value with at least `fraction` of all values at or below it; null if nothing was added. */
  quantile(fraction: number): number | null {
    const sorted = this.levels.map((level) => new Float64Array(level).sort());
    const total = sorted.reduce((sum, level, height) => sum + level.length * 2 ** height, 0);
    if (total === 0) return null;
    for (const level of sorted) if (level.length > 0) this.widen(level[0], level[level.length - 1]);
    if (fraction <= EDGE) return this.least;
    if (fraction >= 1 - EDGE) return this.greatest;
    const rank = Math.ceil(fraction * total);
    if (sorted.length === 1) return sorted[0][rank - 1];

    const taken = sorted.map(() => 0);
    let value = NaN;
    for (let passed = 0; passed < rank;) {
      let lowest = 0;
      value = NaN;
      sorted.forEach((level, height) => {
        if (taken[height] === level.length || !(Number.isNaN(value) || level[taken[height]] < value)) return;
        value = level[taken[height]];
        lowest = height;
      });
      taken[lowest]++;
      passed += 2 ** lowest;
    }
    return value;
  }

  private widen(least: number, greatest: number): void {
    if (least < this.least || Number.isNaN(this.least)) this.least = least;
    this.greatest = Math.max(this.greatest, greatest);
  }

  private capacity(height: number): number {
    return Math.max(LEAST_CAPACITY, Math.floor(TOP_CAPACITY * (2 / 3) ** (this.levels.length - 1 - height)));
  }

  private compact(): void {
    for (let height = 0; height < this.levels.length; height++) {
      if (this.levels[height].length <= this.capacity(height)) continue;
      const sorted = new Float64Array(this.levels[height]).sort();
      this.widen(sorted[0], sorted[sorted.length - 1]);
      const unpaired = sorted.length % 2;
      this.levels[height] = unpaired ? [sorted[0]] : [];
      const above = (this.levels[height + 1] ??= []);
      this.coin = (Math.imul(this.coin, 1664525) + 1013904223) | 0;
      for (let i = unpaired + (this.coin >>> 31); i < sorted.length; i += 2) above.push(sorted[i]);
    }
    this.bottomCapacity = this.capacity(0);
  }
}
