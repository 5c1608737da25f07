// A picture of one quantity that was exported in colour, as a microscope's single dye is.
import { clamp } from '../util/numbers.js';
import { withChannels } from './channels.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from './image.js';

/** Red, green and blue as shares of the strongest of them, which is 1. */
export type Tint = readonly [red: number, green: number, blue: number];

/** The one colour that every pixel is a multiple of, to within a level. Grey does not count. */
export function tintOf(picture: Picture): Tint | undefined {
  if (colourCount(picture) === 1) return undefined;
  const { channels, data } = picture;
  const sums = [0, 0, 0];
  const step = channels * (Math.floor(data.length / channels / 4000) | 1);
  for (let at = 0; at < data.length; at += step) for (let i = 0; i < 3; i++) sums[i] += data[at + i];
  const most = Math.max(...sums);
  const [red, green, blue] = sums.map((sum) => clamp(sum / most, 0, 1));
  if (!(Math.min(red, green, blue) < 0.9)) return undefined;
  const strongest = sums.indexOf(most);
  // An empty channel is exactly empty, and another was rounded to 8 bits at worst.
  const tint = [red, green, blue] as const;
  const slacks = tint.map((share) => (share === 0 || share === 1 ? 0 : whiteOf(data) / 255));
  for (let at = 0; at < data.length; at += channels)
    for (let i = 0; i < 3; i++)
      if (!(Math.abs(data[at + i] - tint[i] * data[at + strongest]) <= slacks[i])) return undefined;
  return tint;
}

/** The picture with its strongest channel in all three. */
export function withoutTint(picture: Picture, tint: Tint): Picture {
  const strongest = tint.indexOf(1);
  return withChannels(picture, [strongest, strongest, strongest, ...(hasAlpha(picture) ? [3] : [])]);
}
