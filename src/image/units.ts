import { type Picture, whiteOf } from './image.js';

/** What one of the 255 levels between black and white is in the units of a picture's file, such as electrons in a FITS frame. */
export function fileUnitsPerLevel({ data, metadata }: Picture): number {
  const { most = whiteOf(data), scale = 1 } = metadata?.storage ?? {};
  return (most * Math.abs(scale)) / 255;
}
