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
import { marginsOf, marginsTo, psfSpectrum } from '../../operators/blur.js';
import { extension } from '../../operators/border.js';
import { fft, filtered, ifft, transferFunction } from '../../operators/fourier.js';
import { type AdmmIterate, admm, type Split } from '../../solvers/admm.js';
import type { Run } from '../../solvers/driver.js';
import { box } from '../../terms/box.js';
import { weightedDistance } from '../../terms/quadratic.js';
import type { Regulariser } from '../regularisers.js';
import { type Geometry, geometryOf, type Observation } from './geometry.js';

/** How ADMM is run. None of it changes the energy. */
export interface Tuning {
  /** The penalties on the splits of Hx, of the rough term and of the constraints. */
  readonly data: number;
  readonly rough: number;
  readonly constraint: number;
  /** The share of the smooth term's greatest curvature that the metric allows for. */
  readonly curvature: number;
  readonly relaxation: number;
  readonly inertia: number;
}

/** ½ Σ weight (Hx − data)² + a regulariser. */
export interface Energy extends Regulariser {
  readonly weight: number | Planes;
}

/** A split on the domain or the scene, with its share of the correction. */
interface Part extends Split {
  /** Kᵀ, onto the frame. */
  back(pull: Planes): Planes;
  readonly curvature: Planar | undefined;
}

/** The nearest scene that keeps to the bounds, and whose margins follow the border rule. */
function constraintPart(
  observation: Observation,
  { inFrame }: Geometry,
  bounds: Regulariser['bounds'],
  penalty: number,
): Part[] {
  const { data, psf, border } = observation;
  if (border === 'unseen' && !bounds) return [];
  const keep = (t: Planes): Planes => box(...(bounds ?? [])).prox(t, constant(1));
  let prox = keep;
  if (border !== 'unseen') {
    const rule = extension(border, marginsOf(psf));
    const ones = computed(zerosLike(data), (zeros) => zeros.map(() => constant(1)));
    const copies = planesOf(computed(ones, (planes) => rule.adjoint(rule.apply(planes))));
    prox = (t) => rule.apply(keep(quotient(rule.adjoint(t), copies)));
  }
  const zeros = data.backend.allocate({ ...inFrame.scene, planes: data.planes });
  return [
    { apply: inFrame.scene.apply, back: inFrame.scene.adjoint, prox, penalty, zeros, curvature: undefined },
  ];
}

/** The picture mirrored out to the frame: a first guess at the scene. */
export function firstGuess(observation: Observation): Field {
  const { data, border } = observation;
  const { frame, place } = geometryOf(observation);
  const rule = extension(border === 'periodic' ? border : 'mirror', marginsTo(data, frame, place));
  return computed(data, rule.apply, frame);
}

/** Deblurs by ADMM, from a `start` on the frame. Its residual is the last move relative to the whole correction. */
export function splitDeblur(
  observation: Observation,
  energy: Energy,
  tuning: Tuning,
  start: Field,
): Run<AdmmIterate, Samples> {
  const { data, psf } = observation;
  const { rough, smooth, bounds, weight } = energy;
  const geometry = geometryOf(observation);
  const {
    frame,
    inFrame: { picture, domain },
  } = geometry;
  const blur = psfSpectrum(psf, frame);
  const misfit = weightedDistance(planesOf(data), weight);

  const parts = constraintPart(observation, geometry, bounds, tuning.constraint);
  if (rough) {
    parts.push({
      apply: (x) => rough.operator.apply(domain.apply(x)),
      back: (pull) => domain.adjoint(rough.operator.adjoint(pull)),
      prox: rough.prox,
      penalty: tuning.rough,
      zeros: data.backend.allocate(rough.shape(domain, data.planes)),
      curvature: rough.curvature,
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
    const own = smoothGain
      ? times(tuning.curvature * (smooth.curvature?.factors[plane] ?? 1), [smoothGain])
      : [];
    return Array<Expr>(2).fill(apply('div', constant(1), sum([shared, ...own])));
  });

  const correction = (x: Planes, [onBlurred, ...pulls]: readonly Planes[]): [Planes, Planes] => {
    const forces = parts.map(({ back }, i) => back(pulls[i]));
    if (smooth) forces.push(domain.adjoint(smooth.gradient(domain.apply(x))));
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
  const values = [rough && ((x: Planes) => rough.value(rough.operator.apply(x))), smooth?.value].filter(
    (value) => value !== undefined,
  );
  const priors = values.map((value) =>
    pass<{ x: Field }, 'prior'>('prior', ({ x }) => ({ sum: { prior: value(domain.apply(x)) } })),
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
