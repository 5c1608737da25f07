import type { TaskOptions } from './task.js';

/** What a model needs for each sample that it solves for. */
export interface Footprint {
  /** On the device and on the host together. */
  readonly bytes: number;
  /** In its largest field. */
  readonly widest: number;
}

/** In MiB. With a picture's own copies, 24 megapixels then stay well under 1.5 GB. */
const DEFAULT_MEMORY = 512;
/** WebGPU's default. Using it for every backend keeps the tiles, and so the result, the same on all of them. */
const BINDING_BYTES = 2 ** 27;
/** Room for padding, such as the FFT's. */
const SLACK = 0.8;

/** The most pixels that can be solved at once. */
export function affordablePixels(options: TaskOptions, { bytes, widest }: Footprint, planes: number): number {
  const { memory = DEFAULT_MEMORY, device } = options;
  const binding = Math.min(BINDING_BYTES, device?.limits.maxStorageBufferBindingSize ?? BINDING_BYTES);
  return Math.min((memory * 2 ** 20) / bytes, (SLACK * binding) / widest) / planes;
}

/** The same for a hole. Splitting one is slow and inexact, so it gets more memory, and a GPU's limits only when one is named. */
export function affordableHolePixels(options: TaskOptions, footprint: Footprint, planes: number): number {
  const { memory = 3 * DEFAULT_MEMORY, device, backend } = options;
  const onGpu = device !== undefined || backend === 'webgpu';
  return affordablePixels({ memory, device }, onGpu ? footprint : { ...footprint, widest: 0 }, planes);
}
