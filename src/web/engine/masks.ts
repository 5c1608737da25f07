// Paint as a mask, and masks as files. A saved mask carries the seed of its fill, so that it brings the same fill back.
import { type Grid, wholeOf } from '../../backends/shape.js';
import { colourCount, type Picture } from '../../image/image.js';
import { holesOf } from '../../image/mask.js';
import type { Paint, Requests, Saved } from '../protocol.js';
import { maskOf } from '../strokes.js';

/** The code for files loads on first use, so the sample that the page opens with does not wait for it. */
export const files = () => import('./files.js');

const SEED = /^Limpid's seed: (\d{1,9})$/;

const bytesOf = (mask: Picture, size: Grid): Uint8Array => holesOf(mask, size).map((hole) => 255 * hole);

/** 255 under the paint. A loaded mask takes the place of `found`. */
export async function painted(
  size: Grid,
  { strokes, mask }: Paint,
  found?: Uint8Array,
): Promise<Picture<Uint8Array>> {
  const under = mask ? bytesOf(await (await files()).decodeFile(mask.from), size) : found?.slice();
  return { width: size.width, height: size.height, channels: 1, data: maskOf(strokes, wholeOf(size), under) };
}

/** Opaque where a mask is not 0. */
export function overlayOf({ width, height }: Grid, mask: Uint8Array): ImageData {
  const pixels = new ImageData(width, height);
  for (let i = 0; i < mask.length; i++) pixels.data[4 * i + 3] = mask[i];
  return pixels;
}

export async function loadMask({ size, file }: Requests['loadMask'][0]): Promise<Requests['loadMask'][2]> {
  const mask = await (await files()).decodeFile(file);
  const seed = mask.metadata?.extras?.map(({ text }) => SEED.exec(text?.value ?? '')?.[1]).find(Boolean);
  const counts = new Map<number, number>();
  // A soft brush leaves other levels, but only along its edges.
  for (let at = colourCount(mask) >> 1; at < mask.data.length; at += 7 * mask.channels)
    counts.set(mask.data[at], (counts.get(mask.data[at]) ?? 0) + 1);
  const [first = 0, second = 0] = [...counts.values()].sort((a, b) => b - a);
  return {
    pixels: overlayOf(size, bytesOf(mask, size)),
    ...(seed !== undefined && { seed: Number(seed) }),
    isPlain: first + second > (0.9 * size.width * size.height) / 7,
  };
}

export async function saveMask(mask: Picture, seed: number = 0): Promise<Saved> {
  const text = { keyword: 'Comment', value: `Limpid's seed: ${seed}` };
  const extras = [{ format: '', id: 'seed', name: "the fill's seed", data: new Uint8Array(), text }];
  return (await files()).encodeFile({ ...mask, metadata: { extras } }, { format: 'png' });
}
