// Subsampling by a whole factor, as a sensor does it: each pixel is the mean of a square block of the scene.
import { constant, type Planes, times } from '../backends/formula/expression.js';
import type { Grid } from '../backends/shape.js';
import { blockwise } from './blockwise.js';
import type { Sampling } from './forward.js';
import { halved, repeated } from './scales.js';
import { windowOn } from './window.js';

/** The `blockwise` kernel makes its outputs in groups of this many. */
const GROUP = 8;

const scaled = ({ width, height }: Grid, factor: number): Grid => ({
  width: factor * width,
  height: factor * height,
});

/** Sums blocks of `fromSide` squared pixels, and repeats each sum over `intoSide` squared. `blocks` counts them. */
function reblocked(x: Planes, blocks: Grid, fromSide: number, intoSide: number): Planes {
  const width = GROUP * intoSide;
  const height = GROUP * fromSide;
  const data = Float64Array.from({ length: width * height }, (_, i) =>
    Number(Math.floor(i / width / fromSide) === Math.floor((i % width) / intoSide)),
  );
  const [across, down] = [blocks.width, blocks.height].map((count) => ({
    matrix: { width, height, planes: 1, data },
    start: 0,
    stride: height,
    blocks: Math.ceil(count / GROUP),
  }));
  const padded = scaled({ width: across.blocks, height: down.blocks }, width);
  return windowOn(padded, scaled(blocks, intoSide)).apply(blockwise(x, [across, down]));
}

/** The sum of each block, where `blocks` counts them. Factors of two have a quicker kernel of their own. */
export function blockSums(x: Planes, blocks: Grid, side: number): Planes {
  if (side % 2 === 0) return blockSums(halved(x), blocks, side / 2);
  return side === 1 ? x : reblocked(x, blocks, side, 1);
}

/** The adjoint of `blockSums`: each pixel, repeated over its block. */
function blockCopies(y: Planes, blocks: Grid, side: number): Planes {
  if (side % 2 === 0) return repeated(blockCopies(y, blocks, side / 2));
  return side === 1 ? y : reblocked(y, blocks, 1, side);
}

/** The operator that gives the grid `observed` from a scene that is a whole `factor` times as wide and as high. */
export function subsampleOperator(factor: number, observed: Grid): Sampling {
  const share = constant(1 / factor ** 2);
  return {
    apply: (x) => times(share, blockSums(x, observed, factor)),
    adjoint: (y) => blockCopies(times(share, y), observed, factor),
    squaredNorm: 1 / factor ** 2,
    changesGrid: factor > 1,
    scene: scaled(observed, factor),
    observed: scaled(observed, 1),
    sceneBox: (box) => ({ left: factor * box.left, top: factor * box.top, ...scaled(box, factor) }),
    isSampling: true,
  };
}
