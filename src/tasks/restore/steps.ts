// What was looked for, found and done, in plain words.

import type { Damage } from '../../analysis/damage.js';
import {
  describeBlur,
  describeCompression,
  describeDefects,
  describeNoise,
} from '../../analysis/findings.js';
import type { Surface } from '../../analysis/surface/surface.js';
import { sigmaOf } from '../../models/noise.js';
import { rounded } from '../../util/numbers.js';
import type { NoiseUnit } from './noise-unit.js';
import type { RestoreOptions, Step, Switches } from './options.js';

type Kind = Exclude<keyof Switches, keyof Surface>;

/** Noise counts as gone if the judge expects this gain in dB, which is two thirds of the error. The rest is lost detail. */
const GONE = 4.8;

function doneTo({ noise, specks, check, blur }: Damage, strength: number): Record<Kind, string> {
  const reduced = check?.byPlace && strength <= 1 ? 'reduced where that helped' : 'reduced';
  const isGone = noise.kind === 'impulse' || (check !== undefined && check.gain >= GONE && !check.byPlace);
  const ofNoise = isGone && strength >= 1 ? 'removed' : reduced;
  return {
    hotPixels: 'replaced',
    stripes: 'evened out',
    screen: 'filtered out',
    noise: specks ? 'removed where they lay clear of the print' : ofNoise,
    // What compression has thrown away does not come back.
    jpeg: `blocks and ringing ${reduced}`,
    blur: blur?.byPlace ? 'sharpened where that helped' : 'sharpened',
  };
}

export function stepsOf(damage: Damage, options: RestoreOptions, unit: NoiseUnit): Step[] {
  const { noise, hotPixels, stripes, screen, blur } = damage;
  const amount = rounded(unit.size * sigmaOf(noise), 2);
  const found: Record<Kind, string[]> = {
    hotPixels: describeDefects({ hotPixels }),
    stripes: describeDefects({ stripes }),
    screen: describeDefects({ screen }),
    noise: describeNoise(damage).map((phrase) =>
      amount > 0 ? `${phrase} (${amount} ${unit.name})` : phrase,
    ),
    jpeg: describeCompression(damage),
    blur: blur ? describeBlur(blur) : [],
  };
  const done = doneTo(damage, options.strength ?? 1);
  return (Object.keys(found) as Kind[])
    .filter((kind) => found[kind].length > 0)
    .map((kind) => ({
      kind,
      found: found[kind].join(' and '),
      done: options[kind] === false ? 'left, as asked' : done[kind],
    }));
}

export function checkedIn({ drawn, blur }: Damage): string[] {
  if (drawn) return [drawn === 'all' ? 'specks' : 'noise', drawn === 'all' ? 'JPEG damage' : 'compression'];
  return ['noise', 'compression', ...(blur ? ['blur'] : []), 'stuck pixels', 'stripes', "a print's dots"];
}
