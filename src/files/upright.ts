import { blankImage, type Picture } from '../image/image.js';

/** Whether an EXIF orientation swaps width and height. */
export const isQuarterTurn = (orientation: number): boolean => orientation >= 5 && orientation <= 8;

/** A stored picture as its EXIF orientation says to show it. */
export function upright(picture: Picture, orientation: number): Picture {
  if (!(orientation >= 2 && orientation <= 8)) return picture;
  const { channels, data } = picture;
  const turned = isQuarterTurn(orientation);
  const [width, height] = turned ? [picture.height, picture.width] : [picture.width, picture.height];
  const result = blankImage({ width, height, channels }, data[Symbol.toStringTag]);
  const mirrored = [2, 3, 7, 8].includes(orientation);
  const flipped = [3, 4, 6, 7].includes(orientation);
  const row = picture.width * channels;
  const alongRow = mirrored ? -channels : channels;
  const alongColumn = flipped ? -row : row;
  const [across, down] = turned ? [alongColumn, alongRow] : [alongRow, alongColumn];
  const first = (mirrored ? row - channels : 0) + (flipped ? data.length - row : 0);
  const samples = result.data;
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0, from = first + y * down; x < width; x++, from += across)
      for (let channel = 0; channel < channels; channel++) samples[to++] = data[from + channel];
  }
  return result;
}
