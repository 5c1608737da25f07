// What was found and what was done, in plain words.

import type { Blur } from '../../analysis/blur/find.js';
import { describeBlur, describeDefects, describeNoise } from '../../analysis/findings.js';
import { type NoiseProfile, sigmaOf } from '../../models/noise-profile.js';
import type { Step, Switches } from './options.js';

const DONE: Record<keyof Switches, string> = {
  hotPixels: 'replaced',
  stripes: 'evened out',
  screen: 'removed',
  noise: 'removed',
  jpeg: 'blocks and ringing removed',
  blur: 'sharpened',
};

/** `level` is how many of the caller's levels one of the profile's is. */
export function stepsOf(
  noise: NoiseProfile,
  blur: Blur | undefined,
  switches: Switches,
  level: number,
): Step[] {
  const amount = Number((level * sigmaOf(noise)).toPrecision(2));
  const found: Record<keyof Switches, string[]> = {
    hotPixels: describeDefects({ hotPixels: noise.hotPixels }),
    stripes: describeDefects({ stripes: noise.stripes }),
    screen: describeDefects({ screen: noise.screen }),
    noise: describeNoise(noise).map((phrase) => (amount > 0 ? `${phrase} (${amount} levels)` : phrase)),
    jpeg: noise.jpeg ? ['JPEG compression'] : [],
    blur: blur ? describeBlur(blur) : [],
  };
  return (Object.keys(found) as (keyof Switches)[])
    .filter((kind) => found[kind].length > 0)
    .map((kind) => ({
      kind,
      found: found[kind].join(' and '),
      done: switches[kind] === false ? 'left, as asked' : DONE[kind],
    }));
}
