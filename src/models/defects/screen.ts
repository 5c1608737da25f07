import formulas from '../../../shaders/defects.wgsl';
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { dot, minus, type Planes, planesOf, squaredNorm } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { stored } from '../../backends/intermediate.js';
import type { Planar } from '../../backends/shape.js';
import { blurOperator } from '../../operators/blur.js';
import { opponent } from '../../operators/colour.js';
import { Cache } from '../../util/cache.js';
import type { Screen } from './kinds.js';
import {
  filterRadius,
  meanFilter,
  radiusOf,
  screenFilter,
  strongWaves,
  waveFilter,
} from './screen-filters.js';

const { descreened, blendAtBorder } = formulasOf(formulas);

/** How far around a pixel the screen is looked for, in periods. */
const POOL = 1.5;
/** How far from the border the result is softened, in periods. */
const RIM = 1;

/** The share of the fine detail that lies in the screen's waves: at most in text, and at least where it is printed. */
function presenceBounds(screen: Screen): number[] {
  const byChance = Math.min(0.4, 0.1 + 0.04 * strongWaves(screen).length);
  return [byChance, byChance + 0.15];
}

/** The tiles and frames of one job share their filters. */
const designs = new Cache<string, Record<'brightness' | 'colour' | 'waves', Planar>>(4);

export function screenMargin(screen: Screen): number {
  return filterRadius(screen) + radiusOf(screen, POOL) + radiusOf(screen, RIM);
}

/** Filters a screen out where there is one. Text and solid ink beside a printed picture stay as they are. */
export function withoutScreen(screen: Screen, noisy: Field): Field {
  const through = (filter: Planar, planes: Planes): Planes =>
    blurOperator(filter, noisy, 'mirror').apply(planes);
  const filters = designs.get(JSON.stringify(screen), () => ({
    brightness: screenFilter(screen, 'brightness'),
    colour: screenFilter(screen, 'colour'),
    waves: waveFilter(screen),
  }));
  const colours = opponent(noisy.planes);
  const filtered = computed(noisy, (planes) => {
    const [brightness, ...colour] = colours.apply(planes);
    return colours.adjoint([
      ...through(filters.brightness, [brightness]),
      ...(colour.length > 0 ? through(filters.colour, colour) : []),
    ]);
  });
  const powers = computed(noisy, (planes) => {
    const detail = stored(minus(planes, through(meanFilter(radiusOf(screen, RIM)), planes)));
    const products = [dot(detail, through(filters.waves, detail)), squaredNorm(detail)];
    return through(meanFilter(radiusOf(screen, POOL)), products);
  });
  const [inWaves, detail] = planesOf(powers);
  return computed(noisy, (planes) => {
    // Mirroring at the border breaks the screen's phase, which leaves a row of dots there.
    const soft = through(meanFilter(radiusOf(screen, RIM)), planesOf(filtered));
    const whole = blendAtBorder.each(
      planesOf(filtered),
      soft,
      noisy.width,
      noisy.height,
      RIM * screen.period,
    );
    return descreened.each(planes, whole, inWaves, detail, ...presenceBounds(screen));
  });
}
