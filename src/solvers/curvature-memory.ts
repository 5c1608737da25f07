import { type Field, zerosLike } from '../backends/backend.js';
import { apply, dot, minus, plus, squaredNorm, times } from '../backends/formula/expression.js';
import { type Pass, pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import { range } from '../util/numbers.js';
import { wholeNumber } from '../util/rules.js';

export interface MemoryOptions {
  /** How many pairs of steps and gradient changes to keep: 8 by default. */
  memory?: number;
}

export const MEMORY_RULES = { memory: wholeNumber(1, 100) };

type Product = Pass<{ a: Field; b: Field }, 'ab'>;
const productPass = (): Product => pass('L-BFGS product', ({ a, b }) => ({ sum: { ab: dot(a, b) } }));

/** A step s and the change y of the gradient over it. Its product has a pass of its own, as it is needed twice. */
interface Pair {
  readonly s: Field;
  readonly y: Field;
  readonly product: Product;
  rho: number;
}

/** L-BFGS's inverse Hessian (Nocedal 1980). Applying it reads nothing back. */
export class CurvatureMemory {
  /** The newest first. */
  private pairs: Pair[] = [];
  private readonly spare: Pair[];
  private readonly last: { lastX: Field; lastGradient: Field };
  private hasPrevious = false;
  private gamma = 1;
  private readonly product = productPass();
  private readonly difference = pass<
    Record<'x' | 'gradient' | 'lastX' | 'lastGradient' | 's' | 'y', Field>,
    'sy' | 'yy'
  >('L-BFGS pair', (args) => {
    const s = minus(args.x, args.lastX);
    const y = minus(args.gradient, args.lastGradient);
    return {
      write: { s, y, lastX: args.x, lastGradient: args.gradient },
      sum: { sy: dot(s, y), yy: squaredNorm(y) },
    };
  });
  private readonly scale = pass<{ from: Field; q: Field; factor: number }>(
    'L-BFGS scale',
    ({ from, factor }) => ({ write: { q: times(factor, from) } }),
  );
  private readonly add = pass<{ q: Field; along: Field; a: Field; b: Field; ofA: number; ofB: number }>(
    'L-BFGS update',
    ({ q, along, a, b, ofA, ofB }) => ({
      write: { q: plus(q, times(apply('add', dot([ofA], a), dot([ofB], b)), along)) },
    }),
  );

  constructor(like: Field, { memory = 8 }: MemoryOptions) {
    this.spare = range(memory + 1).map(() => ({
      s: zerosLike(like),
      y: zerosLike(like),
      product: productPass(),
      rho: 0,
    }));
    this.last = { lastX: zerosLike(like), lastGradient: zerosLike(like) };
  }

  /** Notes the gradient at a new point. Where the curvature on the way was not positive, all is forgotten. */
  async learn(x: Field, gradient: Field): Promise<void> {
    const pair = this.spare.pop() as Pair;
    const [{ sy, yy }] = await read(this.difference({ x, gradient, ...this.last, s: pair.s, y: pair.y }));
    pair.rho = 1 / sy;
    this.gamma = sy / yy;
    this.pairs.unshift(pair);
    const isPositive = this.hasPrevious && sy > 1e-30 && yy > 1e-30;
    this.spare.push(...this.pairs.splice(isPositive ? (this.spare.length > 0 ? this.pairs.length : -1) : 0));
    this.hasPrevious = true;
  }

  /** q = H gradient, by the two-loop recursion. With nothing learned, H is `fallback` times the identity. */
  apply(gradient: Field, q: Field, fallback: number): void {
    const { pairs, scale, add } = this;
    scale({ from: gradient, q, factor: 1 });
    const products = pairs.map(({ s, y, rho, product }) => {
      const a = product({ a: s, b: q }).onDevice();
      add({ q, along: y, a, b: a, ofA: -rho, ofB: 0 });
      return a;
    });
    scale({ from: q, q, factor: pairs.length > 0 ? this.gamma : fallback });
    for (const [i, { s, y, rho }] of [...pairs.entries()].reverse())
      add({ q, along: s, a: products[i], b: this.product({ a: y, b: q }).onDevice(), ofA: rho, ofB: -rho });
  }
}
