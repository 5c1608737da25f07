// The dispatches of the default tasks, as a device that runs nothing records them.
import { borrowDevice, type Work } from '../../src/backends/webgpu/device.js';
import { deblur, denoise, inpaint, type Picture } from '../../src/index.js';
import { idleDevice, type PipelineSource, type Tally } from '../idle-device.js';
import { maskOf } from '../pictures.js';

export type Dispatched = Work & Tally['dispatches'][number];

/** A task's settings are given, so that no analysis decides them. */
export const DEFAULT_TASKS = {
  denoise: (picture, device) => denoise(picture, { sigma: 20, device }),
  deblur: (picture, device) =>
    deblur(picture, { psf: 'motion:15,30', sigma: 2.55, transfer: 'srgb', device }),
  'inpaint, scattered pixels': (picture, device) =>
    inpaint(picture, { mask: maskOf(picture, (x, y) => (x + y) % 3 > 0), device }),
  'inpaint, one hole': (picture, device) => {
    const isHole = (x: number, y: number): boolean =>
      Math.hypot(x - picture.width / 2, y - picture.height / 2) < picture.height / 8;
    return inpaint(picture, { mask: maskOf(picture, isHole), device });
  },
} satisfies Record<string, (picture: Picture, device: GPUDevice) => Promise<unknown>>;

/** `task` gets a new device of default limits. */
export async function dispatchesOf(
  task: (device: GPUDevice) => Promise<unknown>,
  features: readonly GPUFeatureName[] = [],
): Promise<Dispatched[]> {
  const { device, tally } = idleDevice({}, features);
  const works: Work[] = [];
  borrowDevice(device).resource.stopwatch = {
    around(work) {
      works.push(work);
      return {} as GPUComputePassTimestampWrites;
    },
  };
  await task(device);
  return tally.dispatches.map((dispatch, i) => ({ ...works[i], ...dispatch }));
}

/** Each pipeline once. A runtime would not compile it a second time. */
export function sourcesOf(dispatches: readonly Dispatched[]): PipelineSource[] {
  const sources = new Set(dispatches.map(({ source }) => source));
  return [...new Map([...sources].map((source) => [source.entryPoint + source.code, source])).values()];
}
