import { blankImage, type Picture } from './image.js';

/** Whether an RGB picture's three colours are equal everywhere. */
export function isGreyInColour({ channels, data }: Picture): boolean {
  for (let i = 0; i < data.length; i += channels)
    if (data[i] !== data[i + 1] || data[i] !== data[i + 2]) return false;
  return channels >= 3;
}

/** A copy with only these channels. */
export function withChannels(picture: Picture, kept: readonly number[]): Picture {
  const result = blankImage({ ...picture, channels: kept.length }, picture.data[Symbol.toStringTag]);
  for (const [to, from] of kept.entries())
    for (let i = 0; i < picture.width * picture.height; i++)
      result.data[i * kept.length + to] = picture.data[i * picture.channels + from];
  return result;
}
