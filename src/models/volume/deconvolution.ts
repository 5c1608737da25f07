// Deconvolution of photon counts in three dimensions. With the specimen Gx and the background b, it lowers
//   KL(counts, HGx + b) + λ Σ |∇√x|²   over x ≥ 0 and b.
// Read noise is folded into the counts as an offset (Snyder and others 1993). G is a narrow Gaussian, a sieve (Snyder,
// Miller 1985), and the second term is Good's roughness. Each step is Richardson and Lucy's, with the prior's gradient
// split as Lantéri and others (2001) do, and FISTA's inertia carries on along the roots.
import formulas from '../../../shaders/volumes.wgsl';
import { type Backend, type Field, upload, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { type Extent, eachVoxel, extentOf, type Triple, voxelCount } from '../../backends/extent.js';
import { apply, type Planes, planesOf, plus, product, times } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { pass } from '../../backends/pass.js';
import { contents, known } from '../../backends/readback.js';
import type { Samples } from '../../backends/shape.js';
import type { Volume } from '../../image/volume.js';
import { filtered } from '../../operators/fourier.js';
import { planeFor, slicesOn, volumeConvolution, volumeSpectrum } from '../../operators/volume.js';
import type { Run } from '../../solvers/driver.js';
import { momenta } from '../../solvers/fista.js';
import type { Iterate, Iterates } from '../../solvers/problem.js';
import { range } from '../../util/numbers.js';

const { countRatio, rootsAround, rootOfStep, carriedOn, rootOfBackground } = formulasOf(formulas);

export interface Deconvolution {
  readonly psf: Volume<Float64Array>;
  /** The weight of a difference along each axis, which is 1 for x. They follow from the voxel's shape. */
  readonly weights: Triple;
  /** The sieve's variance along x, in voxels squared. */
  readonly sieve: number;
  readonly lambda: number;
  readonly iterations: number;
  /** The bounds of the background, in the units of the counts. It starts at `most`. */
  readonly background: { readonly least: number; readonly most: number };
}

/** Counts of about unit size, with 0 where the grid goes on past their frame. Every sample within the frame is above 0. */
export interface Counts {
  readonly grid: Extent;
  readonly data: Float32Array;
  /** The number of voxels in the frame, and their mean. */
  readonly count: number;
  readonly mean: number;
}

const DAMPING = 0.02;
/** The background is held for this share of the iterations. Until the haze has been gathered, it would fall too far. */
const HELD = 0.25;

/** A discrete Gaussian: three taps, applied as often as keeps them well shaped. */
function tapsOf(variance: number): number[] {
  const count = Math.max(1, Math.ceil(3 * variance));
  const side = variance / count / 2;
  return range(count).reduce(
    (taps) =>
      [0, ...taps, 0].map(
        (tap, i, all) => (1 - 2 * side) * tap + side * ((all[i - 1] ?? 0) + (all[i + 1] ?? 0)),
      ),
    [1],
  );
}

function sieveOf({ sieve, weights }: Deconvolution): Volume {
  const taps = weights.map((weight) => tapsOf(sieve * weight));
  const extent = extentOf(taps.map(({ length }) => length));
  const data = new Float64Array(voxelCount(extent));
  eachVoxel(extent, (index, x, y, z) => {
    data[index] = taps[0][x] * taps[1][y] * taps[2][z];
  });
  return { ...extent, data };
}

type Stepping = { x: Field; next: Field; roots: Field; inertia: number };

/** Its result is the specimen plus the background, on all of the grid. */
export function deconvolution(backend: Backend, counts: Counts, model: Deconvolution): Run<Iterate, Samples> {
  const { grid } = counts;
  const { lambda, weights, background: bounds } = model;
  const sieve = volumeSpectrum(backend, sieveOf(model), grid);
  const spectrum = computed(volumeSpectrum(backend, model.psf, grid), (own) =>
    filtered(own, planesOf(sieve)),
  );
  const blur = volumeConvolution(spectrum, grid.depth);
  const data = upload(backend, { ...planeFor(grid), data: counts.data });
  const seen = computed(data, ([count]) => blur.adjoint([apply('select', 0, 1, apply('lt', 0, count))]));
  const level = Math.max(counts.mean - bounds.most, 1e-3);
  const start = computed(seen, (planes) =>
    times(
      level,
      planes.map((share) => apply('max', share, 1e-6)),
    ),
  );
  const roots = computed(start, ([x]) => [apply('sqrt', x)]);
  const ratios = zerosLike(start);
  // Its planes are the latest root, and the level that inertia has carried that to.
  const background = backend.allocate(
    { width: 1, height: 1, planes: 2 },
    Float32Array.of(Math.sqrt(bounds.most), bounds.most),
  );

  const compare = pass<{ x: Field; ratios: Field }, 'total'>('count ratios', ({ x }) => {
    const own = countRatio.each(planesOf(data), blur.apply(x), planesOf(background)[1]);
    return { write: { ratios: own }, sum: { total: own[0] } };
  });
  const step = pass<Stepping>('deconvolution step', ({ x, roots, inertia }) => {
    const around = rootsAround.each(x, slicesOn(x, -1, grid), slicesOn(x, 1, grid), weights[1], weights[2]);
    const back = blur.adjoint(planesOf(ratios));
    const own = rootOfStep.each(
      x,
      back,
      planesOf(seen),
      around,
      lambda,
      2 * (1 + weights[1] + weights[2]),
      DAMPING,
    );
    return { write: { roots: own, next: carriedOn.each(own, roots, inertia) } };
  });
  const stepBackground = pass<{ background: Field; sum: Field; inertia: number }>(
    'background step',
    ({ background: [previous, carried], sum, inertia }) => {
      const root = rootOfBackground(carried, times(1 / counts.count, sum)[0], bounds.least, bounds.most);
      return { write: { background: [root, apply('min', carriedOn(root, previous, inertia), bounds.most)] } };
    },
  );

  async function* iterates(): Iterates {
    const schedule = momenta();
    for (let x = start, next = zerosLike(start), taken = 1; ; [x, next] = [next, x], taken++) {
      const inertia = schedule.next().value.beta;
      const sums = compare({ x, ratios });
      step({ x, next, roots, inertia });
      if (taken > HELD * model.iterations) stepBackground({ background, sum: sums.onDevice(), inertia });
      yield { x: roots };
    }
  }
  const squared = (planes: Planes): Planes => product(planes, planes);
  const specimen = (own: Planes): Planes =>
    volumeConvolution(sieve, grid.depth)
      .apply(squared(own))
      .map((x) => apply('max', x, 0));
  return {
    iterates: iterates(),
    measure: () => known({ residual: 0 }),
    result: () =>
      contents(computed(roots, (own) => plus(specimen(own), squared(planesOf(background).slice(0, 1))))),
  };
}
