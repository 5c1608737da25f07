/** Seeded pseudo-random numbers: a Weyl sequence through an integer hash. */
export class Random {
  private state: number;

  constructor(seed: number) {
    // Hashing the seed keeps the streams of neighbouring seeds apart.
    this.state = hash(seed);
  }

  /** Uniform in (0, 1). */
  uniform(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return (hash(this.state) + 0.5) / 2 ** 32;
  }

  /** A whole number from 0 to `count - 1`. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.uniform();
  }

  logUniform(low: number, high: number): number {
    return low * (high / low) ** this.uniform();
  }

  chance(probability: number): boolean {
    return this.uniform() < probability;
  }

  /** Standard normal, by the Box-Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

function hash(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}
