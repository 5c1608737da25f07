import formulas from '../../../shaders/defects.wgsl';
import type { Field, Planar } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { minus, type Planes, planesOf, squaredNorm } from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import type { Screen } from '../../image/defects.js';
import { blurOperator } from '../../operators/blur.js';
import { opponent } from '../../operators/colour.js';
import { filterReach, meanFilter, reachOf, screenFilter, waveFilter } from './screen-filters.js';

const [descreened, rimmed] = ['descreened', 'rimmed'].map((name) => formula(formulas, name));

/** In periods: how far around a pixel the screen is looked for, and how far from the border it is softened. */
const [POOL, RIM] = [1.5, 1];
/** The share of what the filter takes that lies in the screen's waves: in text, and wherever there is a screen. */
const [ABSENT, PRESENT] = [0.1, 0.25];

export function screenMargin(screen: Screen): number {
  return 2 * filterReach(screen) + reachOf(screen, POOL);
}

/** Filters a screen out where there is one. Text and solid ink beside a printed picture stay as they are. */
export function withoutScreen(screen: Screen, noisy: Field): Field {
  const through = (filter: Planar, planes: Planes): Planes =>
    blurOperator(filter, noisy, 'mirror').apply(planes);
  const colours = opponent(noisy.planes);
  const filtered = computed(noisy, (planes) => {
    const [brightness, ...colour] = colours.apply(planes);
    return colours.adjoint([
      ...through(screenFilter(screen, 'brightness'), [brightness]),
      ...(colour.length > 0 ? through(screenFilter(screen, 'colour'), colour) : []),
    ]);
  });
  const powers = computed(noisy, (planes) => {
    const taken = minus(planes, planesOf(filtered));
    return through(meanFilter(reachOf(screen, POOL)), [
      squaredNorm(through(waveFilter(screen), taken)),
      squaredNorm(taken),
    ]);
  });
  const [inWaves, taken] = planesOf(powers);
  return computed(noisy, (planes) => {
    // The mirror at the border breaks the screen's step, which leaves a row of dots there.
    const soft = through(meanFilter(reachOf(screen, RIM)), planesOf(filtered));
    const whole = rimmed.each(planesOf(filtered), soft, noisy.width, noisy.height, RIM * screen.period);
    return descreened.each(planes, whole, inWaves, taken, ABSENT, PRESENT);
  });
}
