import type { Defects, HotPixels } from '../models/defects/kinds.js';
import type { NoiseProfile } from '../models/noise-profile.js';
import { extentOf, momentsOf } from '../psf/kernels.js';
import type { Blur } from './blur/find.js';

function nameOf({ bright, dark }: HotPixels): string | false {
  return bright ? (dark ? 'hot and dead pixels' : 'hot pixels') : dark && 'dead pixels';
}

/** A plain phrase for each defect. */
export function describeDefects({ hotPixels, stripes, screen }: Defects): string[] {
  return [
    hotPixels && nameOf(hotPixels),
    stripes?.columns && 'column stripes',
    stripes?.rows && 'row stripes',
    screen && 'a halftone screen',
  ].filter((phrase) => typeof phrase === 'string');
}

const NAMES = { none: undefined, white: 'white noise', correlated: 'blotchy noise', impulse: 'impulses' };

export function describeNoise({ kind, photons, map }: NoiseProfile): string[] {
  const name = photons && kind === 'white' ? 'photon noise' : NAMES[kind];
  return name ? [map ? `${name} that differs by place` : name] : [];
}

/** A plain phrase for each kind of damage in a profile. */
export function describeDamage(noise: NoiseProfile): string[] {
  return [...describeDefects(noise), ...describeNoise(noise), ...(noise.jpeg ? ['JPEG compression'] : [])];
}

export function describeBlur({ kind, psf, name }: Blur): string[] {
  const size = Number(name?.split(':')[1] ?? momentsOf(psf).deviation).toFixed(1);
  const phrases = {
    none: [],
    soft: [`softness of sigma ${size} pixels`],
    defocus: [`defocus of radius ${size} pixels`],
    shake: [`camera shake over ${Math.max(...extentOf(psf))} pixels`],
  };
  return phrases[kind];
}
