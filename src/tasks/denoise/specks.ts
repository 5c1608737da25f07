// Removes the specks from a page. They are found on the host, where letters can be followed pixel by pixel.
import { pause } from '../../backends/pause.js';
import { send, unpack, visibleColours } from '../../image/device.js';
import { colourCount, copyImage } from '../../image/image.js';
import type { Solve } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { partsOf } from '../../pipeline/wrap.js';
import { finished } from '../../solvers/driver.js';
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
  return {
    margin: 0,
    footprint: { bytes: 32, widest: 4, microseconds: 0.01 },
    start: async ({ backend }, place) =>
      finished(await visibleColours(unpack(send(backend, clean, place, partsOf(place, clean))))),
  };
}
