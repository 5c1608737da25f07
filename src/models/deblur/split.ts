import { type Field, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  minus,
  type Planes,
  planesOf,
  plus,
  product,
  quotient,
  squaredNorm,
  sum,
  times,
  toExpr,
} from '../../backends/formula/expression.js';
import { pass } from '../../backends/pass.js';
import { contents, mapPending, type Pending, together } from '../../backends/readback.js';
import type { Planar, Samples } from '../../backends/shape.js';
import { type Blur, marginsOf, psfSpectrum } from '../../operators/blur.js';
import { extension } from '../../operators/border.js';
import { fft, filtered, ifft, transferFunction } from '../../operators/fourier.js';
import { type AdmmIterate, admm, type Split } from '../../solvers/admm.js';
import type { Run } from '../../solvers/driver.js';
import { box } from '../../terms/box.js';
import type { Proximable } from '../../terms/term.js';
import type { Observation } from '../forward.js';
import type { Regulariser } from '../regularisers.js';
import { type Geometry, geometryOf } from './geometry.js';

/** How ADMM is run. None of it changes the energy. */
export interface Tuning {
  /** The penalties on the splits of Hx, of the non-smooth term and of the constraints. */
  readonly data: number;
  readonly nonSmooth: number;
  readonly constraint: number;
  /** The share of the smooth term's greatest curvature that the metric allows for. */
  readonly curvature: number;
  readonly relaxation: number;
  readonly inertia: number;
}

/** A split of a prior or of the constraints, with its share of the correction. */
interface Part extends Split {
  /** Kᵀ, onto the frame. */
  back(pull: Planes): Planes;
  readonly curvature: Planar | undefined;
}

/** The nearest scene that keeps to the bounds, and whose margins follow the border rule. */
function constraintPart(
  { data, operator: { psf, border } }: Observation<Blur, Proximable>,
  { extended }: Geometry,
  bounds: Regulariser['bounds'],
  penalty: number,
): Part[] {
  if (border === 'unseen' && !bounds) return [];
  const keep = (t: Planes): Planes => box(...(bounds ?? [])).prox(t, constant(1));
  let prox = keep;
  if (border !== 'unseen') {
    const rule = extension(border, marginsOf(psf));
    const ones = computed(zerosLike(data), (zeros) => zeros.map(() => constant(1)));
    const copies = planesOf(computed(ones, (planes) => rule.adjoint(rule.apply(planes))));
    prox = (t) => rule.apply(keep(quotient(rule.adjoint(t), copies)));
  }
  const zeros = data.backend.allocate({ ...extended, planes: data.planes });
  return [{ apply: extended.apply, back: extended.adjoint, prox, penalty, zeros, curvature: undefined }];
}

/** Deblurs by ADMM, from a `start` on the frame or from the picture itself. Its residual is the last move relative to the whole correction. */
export function splitDeblur(
  observation: Observation<Blur, Proximable>,
  { nonSmooth, smooth, bounds }: Regulariser,
  tuning: Tuning,
  first?: Field,
): Run<AdmmIterate, Samples> {
  const { data, operator, noise } = observation;
  const geometry = geometryOf(operator);
  const { frame, picture, scene } = geometry;
  const start = first ?? geometry.padded(data);
  const blur = psfSpectrum(operator.psf, frame);
  const misfit = noise(data);

  const parts = constraintPart(observation, geometry, bounds, tuning.constraint);
  if (nonSmooth) {
    parts.push({
      apply: (x) => nonSmooth.operator.apply(scene.apply(x)),
      back: (pull) => scene.adjoint(nonSmooth.operator.adjoint(pull)),
      prox: nonSmooth.prox,
      penalty: tuning.nonSmooth,
      zeros: data.backend.allocate(nonSmooth.shape(scene, data.planes)),
      curvature: nonSmooth.curvature,
    });
  }
  // The filters are symmetric, so their spectra are real.
  const gain = (filter: Planar): Expr =>
    apply('abs', transferFunction(filter, { left: filter.width >> 1, top: filter.height >> 1 }, frame)[0]);
  const shared = sum([
    ...times(tuning.data, [squaredNorm(blur)]),
    ...parts.map(({ penalty, curvature }) =>
      curvature ? times(penalty, [gain(curvature)])[0] : toExpr(penalty),
    ),
  ]);
  const smoothGain = smooth?.curvature && gain(smooth.curvature.filter);
  const inverse = planesOf(data).flatMap((_, plane) => {
    const ofSmooth = smoothGain
      ? times(tuning.curvature * (smooth.curvature?.factors[plane] ?? 1), [smoothGain])
      : [];
    return Array<Expr>(2).fill(apply('div', constant(1), sum([shared, ...ofSmooth])));
  });

  const correction = (x: Planes, [onBlurred, ...pulls]: readonly Planes[]): [Planes, Planes] => {
    const forces = parts.map(({ back }, i) => back(pulls[i]));
    if (smooth) forces.push(scene.adjoint(smooth.gradient(scene.apply(x))));
    const delta = product(
      inverse,
      plus(filtered(fft(picture.adjoint(onBlurred)), blur, -1), fft(forces.reduce(plus))),
    );
    const both = ifft([...delta, ...filtered(delta, blur)]);
    return [both.slice(0, data.planes), both.slice(data.planes)];
  };
  const dataSplit: Split = {
    apply: (_, blurred) => picture.apply(blurred),
    prox: misfit.prox,
    penalty: tuning.data,
    zeros: zerosLike(data),
  };
  const blurred = computed(start, (x) => ifft(filtered(fft(x), blur)));

  const onPicture = pass<
    Omit<AdmmIterate, 'evaluations'> & Record<string, Field>,
    'misfit' | 'move' | 'gained'
  >('misfit', (args) => {
    const [x, previous, blurred] = [args.x, args.previous, args.blurred].map(picture.apply);
    return {
      sum: {
        misfit: misfit.value(blurred),
        move: squaredNorm(minus(x, previous)),
        gained: squaredNorm(minus(x, planesOf(data))),
      },
    };
  });
  const values = [
    nonSmooth && ((x: Planes) => nonSmooth.value(nonSmooth.operator.apply(x))),
    smooth?.value,
  ].filter((value) => value !== undefined);
  const priors = values.map((value) =>
    pass<{ x: Field }, 'prior'>('prior', ({ x }) => ({ sum: { prior: value(scene.apply(x)) } })),
  );
  return {
    iterates: admm(
      { splits: [dataSplit, ...parts], correction, start, blurred },
      tuning.relaxation,
      tuning.inertia,
    ),
    measure: ({ x, previous, blurred }) =>
      mapPending(
        together(onPicture({ x, previous, blurred }), ...priors.map((prior) => prior({ x }))),
        ([{ misfit, move, gained }, ...rest]) => ({
          energy: rest.reduce((total, { prior }) => total + prior, misfit),
          residual: move && Math.sqrt(move / Math.max(move, gained)),
        }),
      ),
    result: ({ x }): Pending<Samples> =>
      contents(
        computed(x, (planes) => box(...(bounds ?? [])).prox(picture.apply(planes), constant(1)), data),
      ),
  };
}
