/** A server counts requests as they arrive, and some take longer on the way than others. */
const MINUTE_WITH_MARGIN_MS = 61_200;
/** A free plan's few requests go at once, so that a small job does not wait. Higher rates are spread evenly. */
const LARGEST_BURST = 5;

/** Times requests so that no minute holds more than `perMinute` of them. */
export class Pacer {
  private readonly burst: number;
  private readonly windowMs: number;
  private readonly starts: number[] = [];

  constructor(perMinute: number) {
    this.burst = perMinute <= LARGEST_BURST ? perMinute : 1;
    this.windowMs = (MINUTE_WITH_MARGIN_MS * this.burst) / perMinute;
  }

  /** How long the next request must wait. */
  delay(now: number): number {
    return this.starts.length < this.burst ? 0 : Math.max(0, this.starts[0] + this.windowMs - now);
  }

  record(start: number): void {
    if (this.starts.push(start) > this.burst) this.starts.shift();
  }
}
