// What the upscaler is told of the damage that was removed before it.

import type { Damage } from '../../analysis/damage.js';
import { GREY_GAIN, jpegUnit, noiseUnit } from '../../models/network/damage.js';
import type { Mending } from '../../models/network/upscaler/role.js';
import { contrastOf } from '../../models/noise.js';

export function mendingOf({ noise, jpeg, history, earlier }: Damage, planes: number): Mending {
  const isGrey = planes === 1;
  const ofNoise = noise.kind === 'none' ? 0 : noiseUnit(noise.levels) * (isGrey ? GREY_GAIN : 1);
  const ofCompression = Math.hypot(jpegUnit(jpeg), jpegUnit(earlier?.coding), history?.unit ?? 0);
  const unit = Math.hypot(ofNoise, ofCompression);
  return {
    isGrey,
    damage: unit / contrastOf(noise),
    compression: unit && ofCompression / unit,
  };
}
