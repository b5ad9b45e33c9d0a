const INDEX_BITS = 13;
const RANK_BITS = 32 - INDEX_BITS;
/** The standard error is 1.04 / sqrt(REGISTERS), or 1.15%, so 5% is more than four deviations away. */
const REGISTERS = 2 ** INDEX_BITS;
/** Up to here the hashes themselves take no more room than the registers would. */
const MOST_HASHES = REGISTERS / 8;
const OBJECT_BYTES = 200;

/** Spreads a hash that is good enough for a table, but perhaps not in every bit. Never gives 0, which marks a free slot. */
function scramble(hash: number): number {
  let mixed = Math.imul(hash ^ 0x5bd1e995 ^ (hash >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16) || 1;
}

/** Gives whether the hash is new. */
function place(slots: Int32Array, hash: number): boolean {
  const mask = slots.length - 1;
  let slot = hash & mask;
  while (slots[slot] !== 0 && slots[slot] !== hash) slot = (slot + 1) & mask;
  const isNew = slots[slot] === 0;
  slots[slot] = hash;
  return isNew;
}

function raise(registers: Uint8Array, hash: number): void {
  const index = hash >>> RANK_BITS;
  const rank = Math.min(Math.clz32(hash << INDEX_BITS), RANK_BITS) + 1;
  if (rank > registers[index]) registers[index] = rank;
}

/** What the empty registers weigh in Ertl's estimator, which needs no table of corrections for small counts. */
function emptyWeight(share: number): number {
  let weight = share;
  for (let power = share * share, factor = 1; power > 1e-20; power *= power, factor *= 2) weight += power * factor;
  return weight;
}

/** Counts distinct 32-bit hashes: exactly while they are few, then by HyperLogLog. The order of input plays no part. */
export class DistinctSketch {
  private slots = new Int32Array(8);
  private hashCount = 0;
  private registers: Uint8Array | null = null;

  get byteSize(): number {
    return OBJECT_BYTES + (this.registers ?? this.slots).byteLength;
  }

  add(hash32: number): void {
    this.insert(scramble(hash32));
  }

  /** Takes in another sketch's `toBytes()`. */
  merge(bytes: Uint8Array): void {
    if (bytes.length === REGISTERS) {
      const registers = this.registers ?? this.switchToRegisters();
      for (let i = 0; i < REGISTERS; i++) if (bytes[i] > registers[i]) registers[i] = bytes[i];
      return;
    }
    for (let i = 0; i < bytes.length; i += 4) {
      this.insert(bytes[i] | (bytes[i + 1] << 8) | (bytes[i + 2] << 16) | (bytes[i + 3] << 24));
    }
  }

  /** The registers or the hashes, which are told apart by their length. */
  toBytes(): Uint8Array {
    return this.registers?.slice() ?? new Uint8Array(this.slots.filter((hash) => hash !== 0).sort().buffer);
  }

  estimate(): number {
    if (!this.registers) return this.hashCount;
    let empty = 0;
    let weight = 0;
    for (const rank of this.registers) {
      if (rank === 0) empty++;
      else weight += 1 / (1 << rank);
    }
    return Math.round(REGISTERS ** 2 / (2 * Math.LN2) / (weight + REGISTERS * emptyWeight(empty / REGISTERS)));
  }

  private insert(hash: number): void {
    if (this.registers) return raise(this.registers, hash);
    if (!place(this.slots, hash) || ++this.hashCount * 2 <= this.slots.length) return;
    if (this.hashCount > MOST_HASHES) {
      this.switchToRegisters();
      return;
    }
    const grown = new Int32Array(this.slots.length * 2);
    for (const held of this.slots) if (held !== 0) place(grown, held);
    this.slots = grown;
  }

  private switchToRegisters(): Uint8Array {
    const registers = new Uint8Array(REGISTERS);
    for (const hash of this.slots) if (hash !== 0) raise(registers, hash);
    this.slots = new Int32Array(0);
    return (this.registers = registers);
  }
}
