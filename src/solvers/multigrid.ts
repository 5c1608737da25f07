import source from '../../shaders/diffusion.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import { type Expr, minus, type Planes, planesOf, plus, times } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import type { Cycling } from '../backends/heavy.js';
import { pass } from '../backends/pass.js';
import { halfOf, halved, repeatedOver } from '../operators/scales.js';

const { outflow, inverseDiagonal, linkRight, linkDown, leakOf, coarseRight, coarseDown } = formulasOf(source);

/** The weight of the first of two Jacobi steps. Both are Chebyshev's, for the upper three quarters of the spectrum. */
const FIRST_WEIGHT = 0.5617;
/** The weight of the second step. */
const SECOND_WEIGHT = 1.3895;

/** A level of up to this many cells is too small to fill a GPU, so one workgroup takes it and all below it. */
const SMALL = 64 * 64;

type Cycle = { b: Field; x: Field };

/**
 * A V-cycle for weight + ∇ᵀ∇ on the free pixels, with the pinned ones held at 0. Cells are joined in 2x2 blocks
 * with their conductances, so any mask carries to every level. It is symmetric, and so can precondition
 * conjugate gradients.
 */
export class Multigrid {
  /** Recomputes every level from the mask as it is now. */
  readonly update: () => void;
  /** x ≈ A⁻¹b, where b is 0 at pinned pixels. */
  readonly cycle: (fields: Cycle) => void;
  private readonly cells: Field;

  /** `links` gives each cell's conductance to the right and downwards, and its leak. */
  private constructor(like: Field, links: Planes, levels: number) {
    this.cells = zerosLike(like, 4);
    const [right, down, leak, inverse] = planesOf(this.cells);
    const build = pass<{ cells: Field }>('multigrid level', () => ({
      write: { cells: [...links, inverseDiagonal(...links)] },
    }));
    const scaled = (weight: number, r: Planes): Planes => times(weight, times(inverse, r));
    const relax = (x: Planes, b: Planes, weight: number): Planes =>
      plus(x, scaled(weight, minus(b, this.apply(x))));
    const fused = (kind: Cycling['kind']) =>
      like.backend.prepareCycling?.({ kind, weights: [FIRST_WEIGHT, SECOND_WEIGHT], levels }, like);
    const whole = like.width * like.height <= SMALL ? fused('cycle') : undefined;
    if (whole || levels === 1) {
      this.update = () => build({ cells: this.cells });
      this.cycle = whole
        ? ({ b, x }) => whole([this.cells, b, x], [])
        : pass<Cycle>('multigrid root', ({ b }) => ({ write: { x: scaled(1, b) } }));
      return;
    }
    const spare = zerosLike(like);
    const coarseB = like.backend.allocate({ ...halfOf(like), planes: like.planes });
    const coarseFields = { b: coarseB, x: zerosLike(coarseB) };
    const coarse = new Multigrid(coarseB, halved([coarseRight(right), coarseDown(down), leak]), levels - 1);
    const descend = pass<Cycle>('multigrid smooth', ({ b }) => ({
      write: { x: relax(scaled(FIRST_WEIGHT, b), b, SECOND_WEIGHT) },
    }));
    const restrict = pass<Cycle & { into: Field }>('multigrid restrict', ({ b, x }) => ({
      write: { into: halved(minus(b, this.apply(x))) },
    }));
    const correct = pass<Cycle & { error: Field; spare: Field }>('multigrid correct', ({ b, x, error }) => ({
      write: { spare: relax(plus(x, repeatedOver(like, error)), b, SECOND_WEIGHT) },
    }));
    const ascend = pass<Cycle & { spare: Field }>('multigrid smooth', ({ b, spare }) => ({
      write: { x: relax(spare, b, FIRST_WEIGHT) },
    }));
    const restrictAtOnce = fused('restrict');
    const correctAtOnce = fused('correct');
    this.update = () => {
      build({ cells: this.cells });
      coarse.update();
    };
    this.cycle = ({ b, x }) => {
      descend({ b, x });
      if (restrictAtOnce) restrictAtOnce([this.cells, b, coarseB, x], []);
      else restrict({ b, x, into: coarseB });
      coarse.cycle(coarseFields);
      if (correctAtOnce) correctAtOnce([this.cells, b, spare, x, coarseFields.x], []);
      else correct({ b, x, error: coarseFields.x, spare });
      ascend({ b, x, spare });
    };
  }

  /** For fields like the one given. `free` is 1 or 0. */
  static on(like: Field, free: Expr, weight: Expr | number = 0): Multigrid {
    // Where cells leak more than they conduct, coarser ones add nothing.
    const levels =
      typeof weight === 'number' && weight > 0
        ? Math.max(1, Math.ceil(Math.log2(2 / weight) / 2) + 1)
        : Number.POSITIVE_INFINITY;
    const toOneCell = Math.ceil(Math.log2(Math.max(like.width, like.height))) + 1;
    const links = [linkRight(free), linkDown(free), leakOf(free, weight)];
    const multigrid = new Multigrid(like, links, Math.min(levels, toOneCell));
    multigrid.update();
    return multigrid;
  }

  /** Ax, which is 0 at pinned pixels whatever x holds there. */
  apply(x: Planes): Planes {
    const [right, down, leak] = planesOf(this.cells);
    return outflow.each(x, right, down, leak);
  }
}
