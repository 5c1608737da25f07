// What the page and its worker say to each other.

import type { AdapterFacts } from '../backends/webgpu/device.js';
import type {
  DeblurOptions,
  DenoiseOptions,
  InpaintOptions,
  PsfEstimate,
  RestoreOptions,
  Step,
} from '../index.js';
import type { Point, Stroke } from './strokes.js';

export type BackendChoice = 'auto' | 'webgpu' | 'cpu';
export type TaskName = 'restore' | 'denoise' | 'deblur' | 'inpaint';

/** Strokes, over the mask with this number if one was loaded. */
export interface Paint {
  readonly strokes: readonly Stroke[];
  readonly mask?: number;
}

/** `picture` is the number that the worker gave it. */
export type Settings = { readonly picture: number; readonly backend: BackendChoice } & (
  | { readonly task: 'restore'; readonly options: RestoreOptions }
  | { readonly task: 'denoise'; readonly options: DenoiseOptions }
  | { readonly task: 'deblur'; readonly options: DeblurOptions }
  | ({ readonly task: 'inpaint'; readonly options: InpaintOptions } & Paint)
);

export interface Opened {
  readonly id: number;
  readonly pixels: ImageData;
  /** The centre of its strongest edges, which is where a change shows. */
  readonly detail: Point;
  readonly notices: readonly string[];
}

export interface Encoding {
  readonly format: 'png' | 'jpg' | 'webp';
  readonly quality?: number;
  readonly strip?: boolean;
}

export interface Saved {
  readonly blob: Blob;
  readonly warnings: readonly string[];
}

export interface Machine {
  readonly threads: number;
  readonly isolated: boolean;
  /** The GPU's adapter, or the reason why there is none. */
  readonly adapter: AdapterFacts | string;
}

/** A restored part of the picture. */
export interface Patch {
  readonly pixels: ImageData;
  readonly left: number;
  readonly top: number;
}

export interface Findings {
  readonly sigma?: number;
  readonly findings?: readonly string[];
  readonly steps?: readonly Step[];
  readonly checked?: readonly string[];
  readonly warnings?: readonly string[];
  /** Present if the blur was estimated. */
  readonly blur?: PsfEstimate;
}

export interface Summary extends Findings {
  readonly model: string;
  readonly quality?: string;
  readonly backend: string;
  readonly milliseconds: number;
}

export type Update = { readonly fraction: number } | { readonly found: Findings } | { readonly patch: Patch };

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
  /** On a GPU: its peaks, or a table of the task's kernels. */
  readonly detail?: string;
}

/** Each request's argument, what it sends as it goes, and its result. */
export interface Requests {
  machine: [undefined, never, Machine];
  /** `kept` are the numbers of the pictures and masks that are still needed. */
  open: [{ readonly from: Blob | TaskName | Settings; readonly kept: readonly number[] }, never, Opened];
  run: [Settings, Update, Summary];
  /** The middle of what is in view, which is restored first. */
  look: [Point, never, unknown];
  /** The result is made only if the last one was of other settings. */
  encode: [{ readonly settings: Settings } & Encoding, never, Saved];
  /** Other files under the same settings, as a ZIP archive. */
  encodeAll: [{ readonly settings: Settings; readonly files: readonly File[] } & Encoding, number, Saved];
  loadMask: [{ readonly picture: number; readonly file: Blob }, never, { id: number; pixels: ImageData }];
  saveMask: [{ readonly picture: number } & Paint, never, Saved];
  race: [
    {
      readonly picture: number;
      readonly backend: BackendChoice;
      readonly problem: 'smooth-tv' | 'mrf';
      readonly solvers: readonly string[];
    },
    RacePoint[],
    unknown,
  ];
  benchmark: [{ readonly size: number; readonly withGpu: boolean }, Timing, unknown];
}

export interface Context<Update> {
  readonly signal: AbortSignal;
  send(update: Update): void;
}

export type ToWorker = { id: number; name: keyof Requests; argument: unknown } | { id: number; cancel: true };
export type FromWorker = { id: number } & ({ update: unknown } | { result: unknown } | { error: string });
