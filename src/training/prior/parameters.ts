// A filter bank as unconstrained parameters. Each filter has a direction among the non-constant DCT atoms, which keeps
// its mean at zero, the logarithm of its length, and the logarithm of its length times its weight. That product limits
// the filter's influence. The loss fixes it tightly, so giving it a parameter of its own leaves the length free to move.
import type { FilterBank } from '../../backends/heavy.js';
import { dctBasis } from '../../util/dct.js';
import { dotProduct, range, total } from '../../util/numbers.js';

/** The derivatives of some loss by a bank's taps and weights. */
export type BankGradient = Pick<FilterBank, 'taps' | 'weights'>;

export class BankParameters {
  /** The number of filters, which is also the number of atoms. */
  readonly count: number;
  private readonly atoms: number[][];
  private readonly stride: number;

  constructor(readonly size: number) {
    const basis = dctBasis(size);
    const area = size * size;
    const atom = (k: number): number[] =>
      range(area).map(
        (tap) =>
          basis[Math.floor(k / size) * size + Math.floor(tap / size)] *
          basis[(k % size) * size + (tap % size)],
      );
    this.atoms = range(area).slice(1).map(atom);
    this.count = this.atoms.length;
    this.stride = this.count + 2;
  }

  /** Parameters whose filters are the atoms themselves. Fewer filters than 48 get more weight each. */
  initial(length: number, weightOf48: number): number[] {
    const weight = (weightOf48 * 48) / this.count;
    return range(this.count).flatMap((i) => [
      ...range(this.count).map((k) => Number(k === i)),
      Math.log(length),
      Math.log(weight * length),
    ]);
  }

  isDirection(parameter: number): boolean {
    return parameter % this.stride < this.count;
  }

  /** A gradient's part along the direction that `soften` moves in. */
  alongLengths(gradient: readonly number[]): number {
    return total(range(this.count).map((i) => gradient[i * this.stride + this.count]));
  }

  /** Scales the bank's curvature by `factor`, and keeps the limit of each filter's influence. */
  soften(parameters: number[], factor: number): void {
    for (let i = 0; i < this.count; i++) parameters[i * this.stride + this.count] += Math.log(factor);
  }

  bank(parameters: readonly number[]): FilterBank {
    const filters = this.split(parameters);
    const taps = filters.flatMap(({ unit, length }) =>
      range(this.size ** 2).map(
        (tap) => length * unit.reduce((sum, share, k) => sum + share * this.atoms[k][tap], 0),
      ),
    );
    return {
      size: this.size,
      taps: Float64Array.from(taps),
      weights: Float64Array.from(filters, ({ weight }) => weight),
    };
  }

  /** The chain rule, from a gradient by the bank to one by the parameters. */
  pullBack(parameters: readonly number[], { taps, weights }: BankGradient): number[] {
    const area = this.size ** 2;
    return this.split(parameters).flatMap(({ unit, norm, length, weight }, i) => {
      const byAtom = this.atoms.map(
        (atom) => length * dotProduct(atom, taps.subarray(i * area, (i + 1) * area)),
      );
      const along = dotProduct(byAtom, unit);
      return [
        ...byAtom.map((derivative, k) => (derivative - along * unit[k]) / norm),
        along - weight * weights[i],
        weight * weights[i],
      ];
    });
  }

  private split(
    parameters: readonly number[],
  ): { unit: number[]; norm: number; length: number; weight: number }[] {
    return range(this.count).map((i) => {
      const own = parameters.slice(i * this.stride, (i + 1) * this.stride);
      const direction = own.slice(0, this.count);
      const norm = Math.hypot(...direction);
      return {
        unit: direction.map((share) => share / norm),
        norm,
        length: Math.exp(own[this.count]),
        weight: Math.exp(own[this.count + 1] - own[this.count]),
      };
    });
  }
}
