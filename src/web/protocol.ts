// What the page and its worker say to each other.

import type { Box } from '../backends/shape.js';
import type { AdapterFacts } from '../backends/webgpu/device.js';
import type { DeblurOptions, DenoiseOptions, InpaintOptions } from '../index.js';
import type { Stroke } from './strokes.js';

export type BackendChoice = 'auto' | 'webgpu' | 'cpu';
export type TaskName = 'denoise' | 'deblur' | 'inpaint';

export type Settings = { readonly backend: BackendChoice } & (
  | { readonly task: 'denoise'; readonly options: DenoiseOptions }
  | { readonly task: 'deblur'; readonly options: DeblurOptions & { psf: string } }
  | { readonly task: 'inpaint'; readonly options: InpaintOptions; readonly strokes: readonly Stroke[] }
);

export interface Machine {
  readonly threads: number;
  readonly isolated: boolean;
  /** Or the reason why there is none. */
  readonly adapter: AdapterFacts | string;
}

/** A restored part of the picture. */
export interface Patch {
  readonly pixels: ImageData;
  readonly left: number;
  readonly top: number;
}

export interface Summary {
  readonly model: string;
  readonly quality?: string;
  readonly backend: string;
  readonly milliseconds: number;
  readonly sigma?: number;
  readonly findings?: readonly string[];
  /** Whether the patches are the full-size result. */
  readonly isWhole: boolean;
}

export interface RacePoint {
  readonly solver: string;
  readonly iteration: number;
  readonly milliseconds: number;
  /** The energy above the least one, relative to that. */
  readonly gap: number;
}

export interface Timing {
  readonly what: string;
  readonly backend: 'cpu' | 'webgpu';
  readonly perSecond: number;
}

/** Each request's argument, what it sends as it goes, and its result. */
export interface Requests {
  machine: [undefined, never, Machine];
  open: [Blob | ImageData | TaskName, never, ImageData];
  preview: [Settings & { readonly visible: Box }, Patch, Summary | undefined];
  render: [Settings, number, Summary & { readonly pixels: ImageData }];
  encode: [{ readonly pixels: ImageData; readonly type: string }, never, Blob];
  race: [
    {
      readonly backend: BackendChoice;
      readonly problem: 'smooth-tv' | 'mrf';
      readonly solvers: readonly string[];
    },
    RacePoint[],
    undefined,
  ];
  benchmark: [{ readonly size: number; readonly withGpu: boolean }, Timing, undefined];
}

export interface Context<Update> {
  readonly signal: AbortSignal;
  send(update: Update): void;
}

export type ToWorker = { id: number; name: keyof Requests; argument: unknown } | { id: number; cancel: true };
export type FromWorker = { id: number } & ({ update: unknown } | { result: unknown } | { error: string });
