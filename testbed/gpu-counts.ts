// What an iteration costs a GPU. The counts are the same on any hardware, so a device that runs nothing gives them
// for a picture of a realistic size.
import { deblur, denoise, inpaint, type Report } from '../src/index.js';
import { idleDevice } from './idle-device.js';
import { maskOf } from './pictures.js';

export type CountedTask = 'denoise' | 'deblur' | 'inpaint';

const SIDE = 1024;

/** The dispatches, readbacks and bytes a pixel of one iteration on grey, and the pipelines that were compiled. */
export async function iterationCounts(
  task: CountedTask,
  model: string,
): Promise<{ counts: number[]; pipelines: string[] }> {
  const picture = {
    width: SIDE,
    height: SIDE,
    channels: 1 as const,
    data: new Uint8Array(SIDE ** 2).map((_, i) => i % 251),
  };
  const { device, tally } = idleDevice();
  const run: (options: object) => Promise<{ report: Report }> = {
    denoise: (options: object) => denoise(picture, { sigma: 25, ...options }),
    deblur: (options: object) =>
      deblur(picture, { sigma: 2.55, psf: 'motion:15,30', transfer: 'linear', ...options }),
    inpaint: (options: object) =>
      inpaint(picture, { mask: maskOf(picture, (x, y) => (x + y) % 3 > 0), ...options }),
  }[task];
  // The unrolled denoiser's stages differ, so it is the mean of those that `best` adds to one view.
  const [few, more] =
    task === 'denoise' && model === 'unrolled'
      ? [{}, { quality: 'best', iterations: 10 }]
      : [2, 6].map((iterations) => ({ iterations, tolerance: 0 }));
  const short = (await run({ model, device, ...few })).report;
  const long = (await run({ model, device, ...more })).report;
  const each = (name: 'dispatches' | 'readbacks' | 'bytes'): number =>
    (Number(long.gpu?.[name]) - Number(short.gpu?.[name])) / (long.iterations - short.iterations);
  return {
    counts: [each('dispatches'), each('readbacks'), each('bytes') / SIDE ** 2].map(Math.round),
    pipelines: tally.pipelines,
  };
}
