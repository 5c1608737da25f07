import { hasAlpha, type Picture } from './image.js';

/** 1 at each fully transparent pixel, or undefined if there is none. */
export function hiddenPixels(image: Picture): Uint8Array | undefined {
  if (!hasAlpha(image)) return undefined;
  const { width, height, channels, data } = image;
  const hidden = new Uint8Array(width * height);
  for (let i = 0; i < hidden.length; i++) hidden[i] = data[i * channels + channels - 1] === 0 ? 1 : 0;
  return hidden.includes(1) ? hidden : undefined;
}
