// Metadata for a picture whose size has changed. Whatever describes the old grid is corrected, or left out with a warning.
import type { Extra, Metadata } from '../../image/metadata.js';
import { bufferOf } from '../source.js';
import { type Change, written } from './change.js';
import { correctedExif, correctedResources, correctedXmp } from './exif.js';
import { correctedFitsExtra } from './fits.js';
import { correctedTiffExtra } from './tiff.js';

/** An offset on a page, and ImageMagick's two chunks of a larger canvas. */
const PLACED_CHUNKS = ['oFFs', 'vpAg', 'caNv'];

function correctedPngExtra(extra: Extra, { factors }: Change): Extra | undefined {
  if (extra.id !== 'sCAL') return PLACED_CHUNKS.includes(extra.id) ? undefined : extra;
  // A byte for the unit comes first, and then a pixel's width and height as text.
  const text = bufferOf(extra.data).toString('latin1');
  const sizes = text.slice(1).split('\0');
  const scaled = factors.map((factor, axis) => written(Number(sizes[axis]) / factor));
  return scaled.includes('NaN')
    ? undefined
    : { ...extra, data: Buffer.from(text[0] + scaled.join('\0'), 'latin1') };
}

const CORRECTIONS: Readonly<Record<string, typeof correctedTiffExtra>> = {
  PNG: correctedPngExtra,
  TIFF: correctedTiffExtra,
  FITS: correctedFitsExtra,
};

export function forNewGrid({ resized, ...metadata }: Metadata): Metadata {
  if (!resized) return metadata;
  const { from, to } = resized;
  const { exif, xmp, photoshop, extras } = metadata;
  const lost = new Set(metadata.lost);
  const change: Change = {
    ...resized,
    factors: [to.width / from.width, to.height / from.height],
    lose: (what) => void lost.add(`${what} cannot be kept, as the picture's size has changed`),
  };
  const corrected = {
    exif: exif && correctedExif(exif, change),
    xmp: xmp && correctedXmp(xmp, change),
    photoshop: photoshop && correctedResources(photoshop, change),
    extras: extras?.flatMap((extra) => {
      const result = CORRECTIONS[extra.format] ? CORRECTIONS[extra.format](extra, change, extras) : extra;
      if (!result) change.lose(extra.name);
      return result ?? [];
    }),
  };
  return { ...metadata, ...corrected, lost: [...lost] };
}
