// Damage in plain words, for reports.
import type { Defects, HotPixels } from '../models/defects/kinds.js';
import type { History } from '../models/history.js';
import { extentOf, momentsOf } from '../psf/kernels.js';
import type { Blur } from './blur/blur.js';
import type { Damage, Earlier } from './damage.js';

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

export function describeNoise({ noise: { kind, photons, map }, specks }: Damage): string[] {
  if (specks) return ['specks'];
  const name = photons && kind === 'white' ? 'photon noise' : NAMES[kind];
  return name ? [map ? `${name} that differs by place` : name] : [];
}

/** An enlargement under this factor is within the error of its estimate. */
export const LEAST_ENLARGEMENT = 1.15;

function describeEarlier({ resizing }: Earlier): string {
  const { scale = 1 } = resizing?.across ?? {};
  const since = scale < 1 ? `shrunk to ${Math.round(100 * scale)}%` : `enlarged ${scale.toFixed(2)} times`;
  return `an earlier, coarser JPEG${resizing ? `, since ${since}` : ''}`;
}

function describeHistory({ smoothing, enlargement }: History, isUnderJpeg: boolean): string {
  // Between the two, the traces do not tell which it was.
  const codecs = [
    ...(smoothing < 0.65 ? ['JPEG'] : []),
    ...(smoothing > 0.35 ? ['WebP, AVIF or video'] : []),
  ];
  const codec = `${codecs.join(', ')} compression`;
  const since =
    enlargement >= LEAST_ENLARGEMENT ? `, since enlarged about ${enlargement.toFixed(1)} times` : '';
  return `traces of ${isUnderJpeg ? 'earlier ' : ''}${codec}${since}`;
}

/** The last JPEG, and what shows through it. */
export function describeCompression({ jpeg, history, earlier }: Damage): string[] {
  const before = earlier
    ? describeEarlier(earlier)
    : history?.unit && describeHistory(history, jpeg !== undefined);
  return [...(jpeg ? ['JPEG compression'] : []), ...(before ? [before] : [])];
}

const ADVICE = {
  noise:
    'there may be noise, but it could not be told from fine texture, so it was left; to smooth it anyway, raise strength (--strength 3)',
  compression:
    'there are traces of compression, but removing them would have cost more detail than it gained, so they were left; to smooth them anyway, raise strength (--strength 3)',
};

/** Damage that was seen and left, with what to try. */
export function describeLeft({ check }: Damage): string[] {
  return check?.left?.flatMap((kind) => ADVICE[kind] ?? []) ?? [];
}

export function describeBlur({ kind, psf, name, field }: Blur): string[] {
  // A disc's radius is twice its deviation.
  const size = Number(name?.split(':')[1] ?? (kind === 'defocus' ? 2 : 1) * momentsOf(psf).deviation).toFixed(
    1,
  );
  const phrases = {
    none: [],
    soft: [`softness of sigma ${size} pixels`],
    defocus: [`defocus of radius ${size} pixels`],
    shake: [
      `camera shake over ${Math.max(...extentOf(psf))} pixels${field ? ', which differs by place' : ''}`,
    ],
  };
  return phrases[kind];
}
