function mix(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  const second = Math.imul(first ^ (first >>> 15), 0x735a2d97);
  return second ^ (second >>> 15);
}

/** Uniform numbers in [0, 1), by xoshiro128**. Each task has its own sequence for a seed. */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(seed: number | bigint, taskIndex: number) {
    const whole = BigInt(seed);
    const parts = [Number(BigInt.asIntN(32, whole)), Number(BigInt.asIntN(32, whole >> 32n)), taskIndex, 1];
    let carried = 0;
    for (let round = 0; round < 8; round++)
      this.state[round % 4] = carried = mix(carried + parts[round % 4] + 0x9e3779b9);
  }

  next(): number {
    return ((this.word() >>> 5) * 2 ** 26 + (this.word() >>> 6)) / 2 ** 53;
  }

  private word(): number {
    const { state } = this;
    const scaled = Math.imul(state[1], 5);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = (state[3] << 11) | (state[3] >>> 21);
    return Math.imul((scaled << 7) | (scaled >>> 25), 9);
  }
}
