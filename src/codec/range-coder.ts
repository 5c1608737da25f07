// An adaptive binary arithmetic coder with 32-bit bounds and no carries. docs/formats.md specifies it.

/** Writes a bit or reads one, so that one description of a format serves both ways. */
export interface Coder {
  /** `bit` is ignored when reading. */
  code(contexts: Contexts, context: number, bit: number): number;
}

const ONE = 65536;
/** No bit is ever surer than this, so a byte of input can stand for only so many pixels. */
const LEAST_PROBABILITY = 16;
const SLOWEST_RATE = 250;

/** The chance of a 1 in each context, learned at the rate 1/n until that falls to a floor. */
export class Contexts {
  readonly probability: Uint16Array;
  private readonly counts: Uint8Array;

  constructor(count: number) {
    this.probability = new Uint16Array(count).fill(ONE / 2);
    this.counts = new Uint8Array(count);
  }

  update(context: number, bit: number): void {
    const probability = this.probability[context];
    const moved = probability + Math.trunc((bit * ONE - probability) / (this.counts[context] + 2));
    this.probability[context] = Math.min(ONE - LEAST_PROBABILITY, Math.max(LEAST_PROBABILITY, moved));
    if (this.counts[context] < SLOWEST_RATE) this.counts[context]++;
  }
}

abstract class Interval implements Coder {
  protected low = 0;
  private high = 0xffffffff;

  protected abstract decide(middle: number, bit: number): number;
  /** Called when the bounds agree on their top byte. */
  protected abstract shift(byte: number): void;

  code(contexts: Contexts, context: number, given: number): number {
    const middle = this.low + Math.floor(((this.high - this.low) * contexts.probability[context]) / ONE);
    const bit = this.decide(middle, given);
    if (bit) this.high = middle;
    else this.low = middle + 1;
    contexts.update(context, bit);
    while (this.low >>> 24 === this.high >>> 24) {
      this.shift(this.low >>> 24);
      this.low = (this.low << 8) >>> 0;
      this.high = ((this.high << 8) | 255) >>> 0;
    }
    return bit;
  }
}

export class Encoder extends Interval {
  private readonly bytes: number[] = [];

  protected decide(_middle: number, bit: number): number {
    return bit;
  }

  protected shift(byte: number): void {
    this.bytes.push(byte);
  }

  finish(): Uint8Array {
    return Uint8Array.from([...this.bytes, ...[24, 16, 8, 0].map((bits) => this.low >>> bits)]);
  }
}

export class Decoder extends Interval {
  private window = 0;
  private position = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly overrun: () => never,
  ) {
    super();
    for (let i = 0; i < 4; i++) this.shift();
  }

  get finished(): boolean {
    return this.position === this.bytes.length;
  }

  protected decide(middle: number): number {
    return this.window <= middle ? 1 : 0;
  }

  protected shift(): void {
    if (this.finished) this.overrun();
    this.window = ((this.window << 8) | this.bytes[this.position++]) >>> 0;
  }
}

const MOST_BITS = 30;
export const INTEGER_CONTEXTS = 2 * MOST_BITS + 4;

/** A signed whole number: whether it is 0, its sign, its length in bits in unary, then its other bits. */
export function codeInteger(coder: Coder, contexts: Contexts, set: number, value: number): number {
  const first = set * INTEGER_CONTEXTS;
  if (coder.code(contexts, first, Number(value === 0))) return 0;
  const sign = coder.code(contexts, first + 1, Number(value < 0)) ? -1 : 1;
  const size = Math.abs(value);
  let bits = 0;
  while (bits < MOST_BITS && coder.code(contexts, first + 3 + bits, Number(size >>> (bits + 1) > 0))) bits++;
  let result = 1;
  for (let bit = bits - 1; bit >= 0; bit--) {
    result =
      2 * result +
      coder.code(contexts, bit === bits - 1 ? first + 3 + MOST_BITS + bit : first + 2, (size >>> bit) & 1);
  }
  return sign * result;
}
