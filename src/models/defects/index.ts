import type { Field } from '../../backends/backend.js';
import type { Place } from '../../backends/shape.js';
import { hotPixelsMargin, withoutHotPixels } from './hot-pixels.js';
import type { Defects } from './kinds.js';
import { screenMargin, withoutScreen } from './screen.js';
import { withoutStripes } from './stripes.js';

/**
 * Records the removal of defects from a grey or RGB field, which lies at `place` in its picture. The field is
 * not changed, and is itself returned if there is nothing to remove.
 */
export function withoutDefects({ hotPixels, stripes, screen }: Defects, noisy: Field, place: Place): Field {
  // Hot pixels go first, while those that are stuck still have their level.
  const repaired = hotPixels ? withoutHotPixels(hotPixels, noisy) : noisy;
  const destriped = stripes ? withoutStripes(stripes, repaired, place) : repaired;
  return screen ? withoutScreen(screen, destriped) : destriped;
}

/** How many pixels a tile needs around its core to come out as the whole picture does. */
export function defectsMargin({ hotPixels, screen }: Defects): number {
  return (hotPixels ? hotPixelsMargin(hotPixels) : 0) + (screen ? screenMargin(screen) : 0);
}
