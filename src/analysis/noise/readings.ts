// Tells noise from texture. No fixed rule does that for blotchy noise, so a small convolutional network says how
// much noise there is in each 8x8 cell, and how sure it is.

import { upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { minus, type Planes, plus, times, toExpr } from '../../backends/formula/expression.js';
import type { Samples } from '../../backends/shape.js';
import {
  activityOf,
  asOpponent,
  BLOCK_SIDE,
  bandsOf,
  byInputName,
  MAP_CELL,
  pyramidOf,
  tidied,
} from '../../models/network/bands.js';
import { conditioned } from '../../models/network/condition.js';
import { LEAST_SHARE, type Quantisation, READINGS, readerConditions } from '../../models/network/damage.js';
import { Executor } from '../../models/network/executor.js';
import { sizeMultipleOf } from '../../models/network/requirements.js';
import { evenClips, stabiliser } from '../../models/network/stabiliser.js';
import { type Noise, whiteNoise } from '../../models/noise.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import { extension } from '../../operators/border.js';
import { opponent } from '../../operators/colour.js';
import { range, roundUp } from '../../util/numbers.js';
import { type Context, onDevice } from '../context.js';
import type { Survey } from './survey.js';

/** What was read in the cells that have anything in them. Each list has an entry for each cell. */
export interface Readings {
  readonly count: number;
  /** Readings level off at this much noise. */
  readonly least: number;
  /** Which of the survey's windows each cell is in. */
  readonly windows: Int32Array;
  /** The mean level of each channel. */
  readonly tones: readonly Float32Array[];
  /** The logarithm of how busy the picture is, at its own tones. */
  readonly activities: Float32Array;
  /** For each of `READINGS`. Those of noise are the logarithms of its level plus `least`. */
  readonly values: readonly Float32Array[];
  /** The mean error that the reader expects of each value. */
  readonly uncertainties: readonly Float32Array[];
}

/** A cell with no more in it than this many times the least noise is blank: a page's ground, or a blown highlight. */
const BLANK = 1.1;

function hasHidden({ hidden, planar: { width } }: Survey, x: number, y: number): boolean {
  for (let row = y * MAP_CELL; hidden && row < (y + 1) * MAP_CELL; row++)
    if (hidden.subarray(row * width + x * MAP_CELL, row * width + (x + 1) * MAP_CELL).includes(1))
      return true;
  return false;
}

/** What is known of the picture before its noise is read. */
export interface Known extends Pick<Noise, 'clips'> {
  readonly contrast: number;
  readonly jpeg?: Quantisation;
  /** An earlier finding, whose tone curve the picture is read through. */
  readonly curve?: Noise;
}

export async function readNoise(
  survey: Survey,
  { contrast, clips, jpeg, curve }: Known,
  context: Context,
): Promise<Readings> {
  const tones = stabiliser(curve ?? whiteNoise([0]));
  const { planar, windows } = survey;
  const reader = await shippedNetwork('reader');
  const least = LEAST_SHARE * contrast;
  const multiple = Math.max(BLOCK_SIDE, sizeMultipleOf(reader));
  const frame = { width: roundUp(planar.width, multiple), height: roundUp(planar.height, multiple) };
  const margins = {
    left: 0,
    top: 0,
    right: frame.width - planar.width,
    bottom: frame.height - planar.height,
  };
  const levelsAndGains = (means: Planes): Planes => {
    const even = opponent(3).adjoint(means);
    const nudge = Array(3).fill(toExpr(least));
    return [...tones.undo(even), ...times(1 / least, minus(tones.undo(plus(even, nudge)), tones.undo(even)))];
  };
  const [outputs, activity, colours] = await onDevice(context, planar, (backend) => {
    const picture = computed(
      upload(backend, planar),
      (planes) => asOpponent(tones.even(tidied(extension('mirror', margins).apply(planes), contrast))),
      frame,
    );
    const pyramid = pyramidOf(picture, 'mirror');
    const units = activityOf(pyramid, contrast, least, 'mirror');
    const bands = bandsOf(pyramid, { units, isAligned: false, clips: evenClips(tones, clips) });
    const graph = conditioned(reader, {
      conditions: readerConditions({ isGrey: planar.planes === 1, jpeg }),
    });
    const readings = new Executor(backend).output(graph, byInputName(bands), 'readings');
    return backend.read([readings, units, computed(pyramid.levels[3], levelsAndGains)]);
  });

  const across = frame.width / MAP_CELL;
  const down = frame.height / MAP_CELL;
  const cells: number[] = [];
  for (let y = 0; (y + 1) * MAP_CELL <= planar.height; y++)
    for (let x = 0; (x + 1) * MAP_CELL <= planar.width; x++)
      if (activity[y * across + x] > BLANK * least && !hasHidden(survey, x, y)) cells.push(y * across + x);
  const pick = (samples: Samples, offset: number): Float32Array => {
    const values = new Float32Array(cells.length);
    for (let i = 0; i < values.length; i++) values[i] = samples[offset + cells[i]];
    return values;
  };
  const logUnits = pick(activity, 0).map(Math.log);
  const output = (index: number): Float32Array => pick(outputs, index * across * down);
  const ofCells = (plane: number): Float32Array => pick(colours, plane * across * down);
  const channelGains = range(3).map((channel) => (curve ? ofCells(3 + channel) : new Float32Array()));
  const meanGains = channelGains[0].map((red, i) => Math.cbrt(red * channelGains[1][i] * channelGains[2][i]));
  const [values, uncertainties]: Float32Array[][] = [[], []];
  for (let index = 0; index < READINGS.count; index++) {
    const value = output(index);
    const uncertainty = output(READINGS.count + index);
    for (let i = 0; i < value.length; i++) {
      if (index < READINGS.isWhite) value[i] += logUnits[i];
      uncertainty[i] = Math.exp(uncertainty[i]);
    }
    // The levels were read through the tone curve, so they are taken back to the picture's own tones.
    const gains = index >= READINGS.isWhite ? [] : (channelGains[index - READINGS.channels] ?? meanGains);
    for (const [i, gain] of gains.entries())
      value[i] = Math.log(Math.max(0, Math.exp(value[i]) - least) * gain + least);
    values.push(value);
    uncertainties.push(uncertainty);
  }
  const windowAt = (place: number, side: number, count: number): number =>
    Math.floor((((place + 0.5) * MAP_CELL) / side) * count);
  return {
    count: cells.length,
    least,
    windows: Int32Array.from(
      cells,
      (cell) =>
        windowAt(Math.floor(cell / across), planar.height, windows.height) * windows.width +
        windowAt(cell % across, planar.width, windows.width),
    ),
    tones: range(planar.planes).map(ofCells),
    activities: curve ? logUnits.map((log, i) => log + Math.log(meanGains[i] + 1e-30)) : logUnits,
    values,
    uncertainties,
  };
}
