// Removes the specks from a page. They are found on the host, where letters can be followed pixel by pixel.
import { pause } from '../../backends/pause.js';
import { colourCount, copyImage } from '../../image/image.js';
import type { Solve } from '../../pipeline/plan.js';
import { readyMade } from '../../pipeline/ready.js';
import type { Source } from '../../pipeline/source.js';
import { analysis } from './analyse.js';

/** It is undefined if this picture has no specks. */
export async function specksSolve(source: Source): Promise<Solve | undefined> {
  const { signal } = source.options;
  const page = await source.entire();
  const specks = await (await analysis()).findSpecks(page, signal);
  if (!specks) return undefined;
  const clean = copyImage(page);
  const { channels, data } = clean;
  await pause(signal);
  for (const { pixels } of specks.islands) {
    const paper = channels * (pixels[0] - 1);
    for (const pixel of pixels) data.copyWithin(channels * pixel, paper, paper + colourCount(page));
  }
  return readyMade(clean);
}
