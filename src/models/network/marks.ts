// The finder of marks: one network for what lies on a picture and is no part of its scene. It gives the odds that a pixel
// is under a scratch or dust, the odds that it is combed by interlacing, and the pattern of a screen's moiré.
import formulas from '../../../shaders/bands.wgsl';
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { constant, type Planes, planesOf, times } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { extension } from '../../operators/border.js';
import { opponent } from '../../operators/colour.js';
import { roundUp } from '../../util/numbers.js';
import { asOpponent, bandsOf, byInputName, type Edge, pyramidOf } from './bands.js';
import { conditioned } from './condition.js';
import { GREY_GAIN } from './damage.js';
import { Executor } from './executor.js';
import type { GraphNetwork } from './quantise.js';
import { sizeMultipleOf } from './requirements.js';

const { band } = formulasOf(formulas);

/** The network's outputs. The odds are logarithms, and the pattern has three opponent colours. */
export const MARKS = { scratch: 0, comb: 1, pattern: 2, count: 5 };
/** The bands and the pattern are in units of this many levels. */
export const MARK_UNIT = 12;
/** The tones are in units of this many levels. */
const TONE_UNIT = 64;
const MID_GREY = [128 * GREY_GAIN, 0, 0];
/** The network sees at least this much of the picture's mirror image beyond its far edges. */
const BORDER = 4;

export const marksConditions = (planes: number): number[] => [1, Number(planes === 1)];

/** The restorer's bands of a picture of 0-255, with its tones in the middle one, since a mark's own level tells much. */
export function marksInputs(picture: Field, edge: Edge): Field[] {
  const pyramid = pyramidOf(computed(picture, asOpponent), edge);
  const [fine, middle, coarse] = bandsOf(pyramid, { units: [MARK_UNIT, 0], isAligned: false, clips: {} });
  const tones = planesOf(pyramid.levels[1]).flatMap((plane, i) => band.each([plane], MID_GREY[i], TONE_UNIT));
  return [fine, computed(middle, (planes) => [...planes.slice(0, 3), ...tones, ...planes.slice(6)]), coarse];
}

/** What `pick` makes of the network's outputs, for a picture of any size. */
export function marksIn(network: GraphNetwork, picture: Field, pick: (outputs: Planes) => Planes): Field {
  const side = sizeMultipleOf(network);
  const after = (length: number): number => roundUp(length + BORDER, side) - length;
  const margins = { left: side, top: side, right: after(picture.width), bottom: after(picture.height) };
  const frame = {
    width: side + picture.width + margins.right,
    height: side + picture.height + margins.bottom,
  };
  const inputs = marksInputs(computed(picture, extension('mirror', margins).apply, frame), 'mirror');
  const graph = conditioned(network, { conditions: marksConditions(picture.planes) });
  const outputs = new Executor(picture.backend).output(graph, byInputName(inputs), 'marks');
  return computed(outputs, (planes) => extension('zero', margins).adjoint(pick(planes)), picture);
}

/** The moiré among the network's outputs, in levels of a picture's planes. */
export function patternOf(outputs: Planes, planes: number): Planes {
  const pattern = outputs.slice(MARKS.pattern, MARKS.count);
  return planes === 3
    ? times(constant(MARK_UNIT), opponent(3).adjoint(pattern))
    : times(constant(MARK_UNIT / GREY_GAIN), pattern.slice(0, 1));
}
