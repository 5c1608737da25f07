// Runs the restorer on a picture or a tile: even out the noise, estimate the error in units of the damage, take it
// away, and go back to the picture's own tones.
import formulas from '../../../../shaders/tones.wgsl';
import type { Backend, Field } from '../../../backends/backend.js';
import { computed } from '../../../backends/computed.js';
import {
  apply,
  constant,
  minus,
  type Planes,
  planesOf,
  plus,
  squaredNorm,
  times,
} from '../../../backends/formula/expression.js';
import { formulasOf } from '../../../backends/formula/translate.js';
import { pass } from '../../../backends/pass.js';
import { contents, mapPending } from '../../../backends/readback.js';
import type { Box, Grid, Samples } from '../../../backends/shape.js';
import type { JpegCoding } from '../../../image/jpeg-coding.js';
import { extension } from '../../../operators/border.js';
import { opponent } from '../../../operators/colour.js';
import { repeated } from '../../../operators/scales.js';
import type { Run } from '../../../solvers/driver.js';
import type { Iterate, Iterates } from '../../../solvers/problem.js';
import { range } from '../../../util/numbers.js';
import { largestGain, type Noise, placeGainAt } from '../../noise.js';
import {
  asOpponent,
  bandsOf,
  byInputName,
  MAP_CELL,
  outputUnits,
  pyramidOf,
  type Setting,
  shrunk,
  smoothed,
  tidied,
} from '../bands.js';
import { conditioned } from '../condition.js';
import {
  type Conditioning,
  faintnessOf,
  GREY_GAIN,
  historyConditions,
  restorerConditions,
  unitsByGain,
  unitsOf,
} from '../damage.js';
import { Executor } from '../executor.js';
import { outputValue } from '../graph.js';
import type { GraphNetwork } from '../quantise.js';
import { sizeMultipleOf } from '../requirements.js';
import { evenClips, type Stabiliser, stabiliser } from '../stabiliser.js';
import { type View, viewsOf } from './views.js';

const { unlessLamp } = formulasOf(formulas);

export interface Restoration {
  readonly network: GraphNetwork;
  /** The name of the network's output that holds the error. */
  readonly output: string;
  /** How many views of the tile are restored and averaged. */
  readonly views: 1 | 2;
  /** Only its tone curve, its map and its clipping are used. */
  readonly noise: Noise;
  /** It says where JPEG's blocks lie. */
  readonly jpeg?: JpegCoding;
  /** The network's conditions follow from it. */
  readonly damage: Conditioning;
  /** The last step, if there is one: a prox on the result in RGB or grey. */
  readonly prox?: (restored: Field) => Field;
}

/** The channels' mean. It is written so that three equal channels give exactly their level. */
function greyOf(planes: Planes): Planes {
  const [red, green, blue] = planes.map((plane) => [plane]);
  return blue ? plus(green, times(constant(1 / 3), plus(minus(red, green), minus(blue, green)))) : red;
}

function unitsOver(
  backend: Backend,
  frame: Grid,
  corner: Pick<Box, 'left' | 'top'>,
  { noise: { map }, damage }: Restoration,
): Setting['units'] {
  if (!map) return unitsOf(damage);
  const width = frame.width / MAP_CELL;
  const height = frame.height / MAP_CELL;
  const data = new Float32Array(2 * width * height);
  const unitsAt = unitsByGain(damage);
  for (let i = 0; i < width * height; i++) {
    const x = (i % width) + 0.5;
    const y = Math.floor(i / width) + 0.5;
    const units = unitsAt(placeGainAt(map, corner.left + MAP_CELL * x, corner.top + MAP_CELL * y));
    data[i] = units[0];
    data[width * height + i] = units[1];
  }
  return backend.allocate({ width, height, planes: 2 }, data);
}

/**
 * A curve moves the mean of what is noisy, so its plain inverse would leave the result too dark or too light.
 * This one averages over as much noise as was taken away around each pixel.
 */
function unbiased(
  { undo }: Stabiliser,
  removed: Field,
  crop: (planes: Planes) => Planes,
): (even: Planes) => Planes {
  const power = shrunk(shrunk(shrunk(removed, (planes) => [squaredNorm(planes)])));
  const deviation = crop(range(3).reduce(repeated, smoothed(planesOf(power), 'mirror')))[0];
  const spread = apply('sqrt', times(1 / 3, [deviation])[0]);
  return (even) => {
    const each = even.map(() => spread);
    return times(constant(0.5), plus(undo(plus(even, each)), undo(minus(even, each))));
  };
}

/** Samples that all have one level far above white are a render's lamp, which has no noise. */
function withLamps(
  restored: Planes,
  noisy: Planes,
  { clips: { high = 0 } = {}, white, black = 0 }: Noise,
): Planes {
  return high - black > 2 * (white - black) ? unlessLamp.each(restored, noisy, high) : restored;
}

/** Half floats move a sample by up to a hundredth of the damage. With up to this many levels of damage, that is under half a level. */
const ROUNDED_UP_TO = 32;

function mayRound({ noise, damage }: Restoration): boolean {
  return unitsOf(damage, largestGain(noise))[0] <= ROUNDED_UP_TO * (damage.isGrey ? GREY_GAIN : 1);
}

interface Progress extends Iterate {
  /** Each view's error, once the last stage is done. */
  readonly errors?: readonly Field[];
}

/** The picture as the network gets it in one view, and the way from the network's output back to levels. */
function prepared(
  restoration: Restoration,
  noisy: Field,
  box: Box,
  view: View,
  curve: Stabiliser,
): { bands: Field[]; inLevels(error: Field): Field } {
  const { noise, damage } = restoration;
  const { margins, frame, turn } = view;
  const framed = (planes: Planes): Planes => {
    const even = curve.even(tidied(turn(extension('mirror', margins).apply(planes)), damage.contrast));
    return asOpponent(damage.isGrey ? greyOf(even) : even);
  };
  const upright = unitsOver(
    noisy.backend,
    frame,
    { left: box.left - margins.left, top: box.top - margins.top },
    restoration,
  );
  const units = 'backend' in upright ? computed(upright, turn) : upright;
  const pyramid = pyramidOf(computed(noisy, framed, frame), 'mirror');
  const bands = bandsOf(pyramid, { units, isAligned: true, clips: evenClips(curve, noise.clips) });
  const inLevels = (error: Planes): Planes => {
    const [unit] = range(3).reduce(repeated, planesOf(outputUnits(bands, units, damage.contrast)));
    return turn(times(unit, error.slice(0, damage.isGrey ? 1 : 3)));
  };
  return { bands, inLevels: (error) => computed(error, inLevels) };
}

/** `box` is where the noisy field lies in the whole picture. */
export function solveRestorer(restoration: Restoration, noisy: Field, box: Box): Run<Progress, Samples> {
  const { network, output, noise, damage, prox = (restored) => restored } = restoration;
  const curve = stabiliser(noise);
  const views = viewsOf(box, restoration.views, sizeMultipleOf(network), restoration.jpeg);
  const inputs = views.map((view) => prepared(restoration, noisy, box, view, curve));
  const graph = conditioned(network, {
    conditions: [...restorerConditions(damage), ...(damage.history ? historyConditions(damage) : [])],
    boundsAt: faintnessOf(damage),
    mayRound: mayRound(restoration),
  });
  async function* iterates(): Iterates<Progress> {
    const executor = new Executor(noisy.backend);
    const wanted = outputValue(graph, output);
    const errors: Field[] = [];
    for (const { bands } of inputs) {
      for await (const values of executor.stages(graph, byInputName(bands), [wanted])) {
        if (values[wanted]) errors.push(executor.keep(values[wanted]));
        yield { x: noisy, ...(errors.length === views.length && { errors }) };
      }
    }
    return 'precision';
  }

  const crops = views.map(({ margins }) => extension('zero', margins).adjoint);
  const inChannels = (error: Planes): Planes =>
    error.length === 3
      ? opponent(3).adjoint(error)
      : Array(noisy.planes).fill(times(constant(1 / GREY_GAIN), error)[0]);
  const restored = (errors: readonly Field[]): Field => {
    const removed = errors.map((error, i) => inputs[i].inLevels(error));
    const mean = times(
      constant(1 / views.length),
      removed.map((field, i) => crops[i](planesOf(field))).reduce(plus),
    );
    const undo = curve.isStraight ? curve.undo : unbiased(curve, removed[0], crops[0]);
    return computed(noisy, (planes) =>
      withLamps(undo(minus(curve.even(planes), inChannels(mean))), planes, noise),
    );
  };
  const sizeOf = pass<{ error: Field }, 'squares'>('error', ({ error }) => ({
    sum: { squares: squaredNorm(error.slice(0, 1)) },
  }));
  return {
    iterates: iterates(),
    // There is no energy. This is the size of the error in brightness, against the picture's contrast.
    measure: ({ errors: [error] = inputs[0].bands }) =>
      mapPending(sizeOf({ error }), ({ squares }) => ({
        residual:
          (unitsOf(damage)[0] * Math.sqrt(squares / (3 * error.width * error.height))) / damage.contrast,
      })),
    result: ({ errors }) => contents(errors ? prox(restored(errors)) : noisy),
  };
}
