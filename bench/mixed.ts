// Every mix of blur in light, a sensor's noise and JPEG, at several strengths.
import type { Picture } from '../src/index.js';
import { resolvePsf } from '../src/psf/psf.js';
import { Random } from '../src/util/random.js';
import { type Shooting, shake, shoot } from '../testbed/shots.js';

const BLURS = [11, 'disk:2.5', 19, 'gaussian:1.6', 'disk:4.5', 27, 'gaussian:2.4'];
/** The variance in light at white. At mid-grey these are about 3, 6, 11 and 18 levels. */
const NOISES = [5e-4, 2e-3, 7e-3, 2e-2];
const QUALITIES = [85, 30, 60, 15, 45];

/** The `n`th picture has the kinds of damage that the lowest three bits of `n` say. */
export async function mixedShot(
  scene: Picture,
  n: number,
): Promise<{ kinds: string; shot: Picture; truth: Picture }> {
  const random = new Random(n);
  const round = n >> 3;
  const blur = BLURS[(round + (n & 7)) % BLURS.length];
  const shooting: Shooting = {
    ...(n & 1 && { psf: typeof blur === 'number' ? shake(blur, random) : resolvePsf(blur) }),
    noise: n & 2 ? NOISES[(round + (n & 1)) % NOISES.length] : 0,
    ...(n & 4 && { jpeg: QUALITIES[(round + (n & 3)) % QUALITIES.length] }),
  };
  const kinds = ['blur', 'noise', 'JPEG'].filter((_, bit) => n & (1 << bit)).join(', ') || 'none';
  return { kinds, ...(await shoot(scene, shooting, random)) };
}
