// What the page and its worker say to each other. The page holds all state, and the worker only remembers results.

import type { Grid } from '../backends/shape.js';
import type { AdapterFacts } from '../backends/webgpu/device.js';
import type {
  DeblurOptions,
  DenoiseOptions,
  InpaintOptions,
  PsfEstimate,
  RestoreOptions,
  Stage,
  Step,
  UpscaleOptions,
} from '../index.js';
import type { Point, Stroke } from './strokes.js';

export type BackendChoice = 'auto' | 'webgpu' | 'cpu';
export type TaskName = Edit['task'];
export type PaintingTask = 'inpaint' | 'print' | 'deblur';

export const isPaintingTask = (task?: TaskName): task is PaintingTask =>
  task === 'inpaint' || task === 'print' || task === 'deblur';

/** A file, with a number that stands for it in a key. */
export interface Numbered<From = Blob> {
  readonly id: number;
  readonly from: From;
}

/** Strokes, over a mask if one was loaded. */
export interface Paint {
  readonly strokes: readonly Stroke[];
  readonly mask?: Numbered;
}

/** One task with its settings. The paint is a deblurring's region, what to fill, or changes to the marks that are found. */
export type Edit = { readonly backend: BackendChoice; readonly paint?: Paint } & (
  | { readonly task: 'restore'; readonly options: RestoreOptions }
  | { readonly task: 'denoise'; readonly options: DenoiseOptions }
  | { readonly task: 'deblur'; readonly options: DeblurOptions }
  | { readonly task: 'upscale'; readonly options: UpscaleOptions }
  | { readonly task: 'inpaint'; readonly options: InpaintOptions }
  | { readonly task: 'print'; readonly options: Pick<RestoreOptions, 'strength' | 'scratches' | 'fade'> }
);

/** All that a picture is made from: a file or a task's sample, and the edits in their order. */
export interface Recipe {
  readonly source: Numbered<Blob | TaskName>;
  readonly edits: readonly Edit[];
}

export interface Opened {
  readonly pixels: ImageData;
  /** The centre of its strongest edges, which is where a change shows. */
  readonly detail: Point;
  readonly notices: readonly string[];
}

export interface Encoding {
  readonly format: 'png' | 'jpg' | 'webp' | 'tif';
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

/** A part of a result of the size `whole`. */
export interface Patch {
  readonly pixels: ImageData;
  readonly left: number;
  readonly top: number;
  readonly whole: Grid;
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

export interface Summary extends Findings, Grid {
  readonly model: string;
  readonly quality?: string;
  readonly backend: string;
  readonly milliseconds: number;
  readonly isUnchanged: boolean;
}

export interface Advance {
  readonly stage: Stage | 'marks' | 'saving';
  readonly fraction?: number;
}

/** `marks` are opaque on the scratches that were found. */
export type Update =
  Advance | { readonly found: Findings } | { readonly patch: Patch } | { readonly marks: ImageData };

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
  /** It fails if the picture cannot be made. */
  size: [Recipe, never, Grid];
  open: [Recipe, Update, Opened];
  /** Its patches are those that differ from the picture before the last edit. */
  run: [Recipe, Update, Summary];
  /** The middle of what is in view, which is restored first. */
  look: [Point, never, unknown];
  encode: [{ readonly recipe: Recipe } & Encoding, never, Saved];
  /** As a ZIP archive. */
  encodeAll: [
    { readonly files: readonly { readonly name: string; readonly recipe: Recipe }[] } & Encoding,
    Advance,
    Saved,
  ];
  /** `isPlain` says that it has only two levels, so that it is hardly a picture to restore. */
  loadMask: [
    { readonly size: Grid; readonly file: Blob },
    never,
    { pixels: ImageData; seed?: number; isPlain: boolean },
  ];
  /** The mask of the last edit. */
  saveMask: [Recipe, never, Saved];
  race: [
    {
      readonly recipe: Recipe;
      readonly backend: BackendChoice;
      readonly problem: 'smooth-tv' | 'mrf';
      readonly solvers: readonly string[];
    },
    RacePoint[],
    unknown,
  ];
  benchmark: [{ readonly size: number; readonly withGpu: boolean }, Timing, unknown];
}

export const withoutLastEdit = ({ source, edits }: Recipe): Recipe => ({ source, edits: edits.slice(0, -1) });

export const isPainted = (paint?: Paint): boolean => Boolean(paint?.mask ?? paint?.strokes.length);

export interface Context<Update> {
  readonly signal: AbortSignal;
  send(update: Update): void;
}

export type ToWorker = { id: number; name: keyof Requests; argument: unknown } | { id: number; cancel: true };
export type FromWorker = { id: number } & ({ update: unknown } | { result: unknown } | { error: string });
