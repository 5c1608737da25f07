// Runs the upscaler on a picture or a tile: interpolate, add what the network says is lacking, go to the size that was
// asked for, and make the result agree with the picture.
import type { Field } from '../../../backends/backend.js';
import { computed } from '../../../backends/computed.js';
import { constant, type Planes, planesOf, plus, times } from '../../../backends/formula/expression.js';
import { contents, known } from '../../../backends/readback.js';
import { isSameSize, type Place, type Samples } from '../../../backends/shape.js';
import { extension, type Margins } from '../../../operators/border.js';
import { opponent } from '../../../operators/colour.js';
import { resampled, resizingBetween } from '../../../operators/resample.js';
import type { Run } from '../../../solvers/driver.js';
import type { Iterate, Iterates } from '../../../solvers/problem.js';
import { roundUp } from '../../../util/numbers.js';
import { agreeingWith, interpolated } from '../../consistency.js';
import { asOpponent } from '../bands.js';
import { conditioned } from '../condition.js';
import { GREY_GAIN } from '../damage.js';
import { Executor } from '../executor.js';
import { outputValue } from '../graph.js';
import type { GraphNetwork } from '../quantise.js';
import { sizeMultipleOf } from '../requirements.js';
import { DETAIL, DETAIL_UNIT, detailOf, type Mending, OUTPUTS, upscalerConditions } from './role.js';

export interface Enlargement {
  readonly network: GraphNetwork;
  /** The factor of the network's output. A smaller one is reached by shrinking that. */
  readonly factor: keyof typeof OUTPUTS;
  readonly mending: Mending;
  /** The range of levels from black to white. */
  readonly contrast: number;
  /** How far the result, shrunk again, may be from the picture, in levels. */
  readonly tolerance: number;
}

/** The network sees this much of the picture's mirror image beyond its edges. */
const BORDER = 4;

/** All tiles start on the network's own grid, so that its coarse pixels fall alike in each. */
function marginsOf({ left, top, width, height }: Place, multiple: number): Margins {
  const before = (start: number): number => roundUp(BORDER, multiple) + (start % multiple);
  const after = (start: number, length: number): number =>
    roundUp(before(start) + length + BORDER, multiple) - before(start) - length;
  return { left: before(left), top: before(top), right: after(left, width), bottom: after(top, height) };
}

const scaledBy = <Lengths extends object>(factor: number, lengths: Lengths): Lengths =>
  Object.fromEntries(
    Object.entries(lengths).map(([name, length]) => [
      name,
      typeof length === 'number' ? factor * length : scaledBy(factor, length),
    ]),
  ) as Lengths;

interface Progress extends Iterate {
  /** The network's output, once the last stage is done. */
  readonly lacking?: Field;
}

/** `small` lies at `place` in its picture, and the result at `output`. */
export function solveUpscaler(
  { network, factor, mending, contrast, tolerance }: Enlargement,
  small: Field,
  place: Place,
  output: Place,
): Run<Progress, Samples> {
  const unit = DETAIL_UNIT * contrast;
  const margins = marginsOf(place, sizeMultipleOf(network));
  const frame = {
    width: margins.left + small.width + margins.right,
    height: margins.top + small.height + margins.bottom,
  };
  const framed = computed(small, (planes) => asOpponent(extension('mirror', margins).apply(planes)), frame);
  const inputs = { [DETAIL.name]: detailOf(framed, unit, 'mirror') };
  const graph = conditioned(network, { conditions: upscalerConditions(mending) });
  async function* iterates(): Iterates<Progress> {
    const wanted = outputValue(graph, OUTPUTS[factor]);
    for await (const values of new Executor(small.backend).stages(graph, inputs, [wanted]))
      yield { x: small, lacking: values[wanted] };
    return 'precision';
  }

  const inLevels = (lacking: Planes): Planes =>
    small.planes === 3
      ? times(unit, opponent(3).adjoint(lacking))
      : times(unit, times(constant(1 / GREY_GAIN), lacking.slice(0, 1)));
  function enlarged(lacking: Field): Field {
    const own = scaledBy(factor, place);
    const crop = extension('zero', scaledBy(factor, margins)).adjoint;
    const sharp = computed(
      lacking,
      (planes) => plus(interpolated(planesOf(small), place, own), crop(inLevels(planes))),
      own,
    );
    const resizing = resizingBetween(own.whole, output.whole);
    const sized = isSameSize(own.whole, output.whole)
      ? sharp
      : computed(sharp, (planes) => resampled(planes, resizing, own, output), output);
    return agreeingWith(small, place, sized, output, tolerance);
  }
  return {
    iterates: iterates(),
    measure: () => known({ residual: 0 }),
    result: ({ lacking }) =>
      contents(
        lacking
          ? enlarged(lacking)
          : computed(small, (planes) => interpolated(planes, place, output), output),
      ),
  };
}
