import { isSameSize } from '../../backends/shape.js';
import {
  checkShape,
  copyImage,
  type Image,
  type Picture,
  type PixelData,
  whiteOf,
} from '../../image/image.js';
import type { Range } from '../../image/metadata.js';
import { fillFromWorking, toWorking } from '../../image/working.js';
import { sigmaOf } from '../../models/noise.js';
import { withLocalSumsOf } from '../../pipeline/flux.js';
import { expected } from '../../util/errors.js';
import { lazily } from '../../util/lazy.js';
import { checkOptions, wholeNumber } from '../../util/rules.js';
import { DENOISE_RULES, type DenoiseOptions, type DenoiseReport, denoise } from '../denoise/index.js';
import { isShareable, type NoiseProfile } from '../noise-profile.js';
import type { Prepared } from './merge.js';

/** It loads on first use, so that a page that only denoises pictures does not fetch it. */
const merging = lazily(() => import('./merge.js'));

const SHARED = [
  'strength',
  'quality',
  'sigma',
  'noise',
  'keepFlux',
  'wrap',
  'tileSize',
  'memory',
  'backend',
  'device',
  'threads',
  'signal',
] as const;

export interface DenoiseFramesOptions extends Pick<DenoiseOptions, (typeof SHARED)[number]> {
  /** How many frames on either side help each frame. It is 2 by default. */
  across?: number;
}

export const FRAMES_RULES = {
  ...Object.fromEntries(SHARED.map((name) => [name, DENOISE_RULES[name]])),
  across: wholeNumber(0, 16),
};

type Frames<Data extends PixelData = PixelData> = Iterable<Image<Data>> | AsyncIterable<Image<Data>>;

/** What frames of one size and type share. It is found on the first of them that has noise. */
interface Series {
  readonly noise: NoiseProfile;
  readonly range: Range;
  readonly report: DenoiseReport;
}

interface Held {
  readonly frame: Picture;
  readonly report: DenoiseReport;
  /** Absent for a frame that nothing can help. `frame` is then its result. */
  readonly part?: Prepared & { readonly series: Series };
}

const isAlike = (a: Picture, b: Picture): boolean =>
  isSameSize(a, b) && a.channels === b.channels && a.data[Symbol.toStringTag] === b.data[Symbol.toStringTag];

/** Averaging helps against noise that differs from frame to frame. */
const canBeHelped = (noise: NoiseProfile): boolean =>
  isShareable(noise) && !noise.screen && noise.kind !== 'impulse' && sigmaOf(noise) > 0;

/** The frames with their reports. The options have been checked. */
export async function* denoisedFrames(
  frames: Frames,
  { across = 2, keepFlux, sigma, noise: given, ...options }: DenoiseFramesOptions,
): AsyncGenerator<{ image: Picture; report: DenoiseReport }, void, undefined> {
  const { prepared, helpedBy } = await merging();
  async function hold(frame: Picture, before: Held | undefined): Promise<Held> {
    let series = before && isAlike(before.frame, frame) ? before.part?.series : undefined;
    if (!series) {
      const { image, report } = await denoise(frame, { ...options, keepFlux, sigma, noise: given });
      if (!report.noise || !canBeHelped(report.noise)) return { frame: image, report };
      series = { noise: report.noise, range: report.range ?? [0, whiteOf(frame.data)], report };
    }
    const working = toWorking(frame, series.range);
    const noisy = { ...working, metadata: { jpeg: working.metadata?.jpeg, range: [0, 1] as const } };
    const pilot = await denoise(noisy, { ...options, noise: series.noise });
    return { frame, report: series.report, part: { ...prepared(noisy, pilot.image), series } };
  }

  async function finish(
    window: readonly Held[],
    at: number,
  ): Promise<{ image: Picture; report: DenoiseReport }> {
    const { frame, report, part } = window[at];
    if (!part) return { image: frame, report };
    const { noisy, pilot, series } = part;
    const others = window.flatMap((held, i) => (i !== at && held.part?.series === series ? held.part : []));
    const clean = others.length > 0 ? await helpedBy(others, part, series.noise, options) : pilot;
    const image = copyImage(frame);
    fillFromWorking(
      image,
      keepFlux ? await withLocalSumsOf(noisy, clean, options) : clean,
      series.range,
      noisy,
    );
    return { image, report };
  }

  const window: Held[] = [];
  let next = 0;
  const dropOldest = (): void => {
    if (++next <= across) return;
    window.shift();
    next--;
  };
  for await (const frame of frames) {
    // It is copied, since a source of video may write each frame over the last.
    window.push(await hold(copyImage(checkShape(frame, 'frame')), window.at(-1)));
    if (window.length - next <= across) continue;
    yield await finish(window, next);
    dropOldest();
  }
  while (next < window.length) {
    yield await finish(window, next);
    dropOldest();
  }
}

/**
 * Denoises the frames of a film, a time series or a stack, each with the help of its neighbours. They are aligned first,
 * and are not used where they differ by more than noise. It holds 2 × `across` + 1 frames at a time.
 *
 * @example
 * await writePages('clean.tif', denoiseFrames(readPages('series.tif'), { across: 2 }));
 */
export async function* denoiseFrames<Data extends PixelData>(
  frames: Frames<Data>,
  options: DenoiseFramesOptions = {},
): AsyncGenerator<Picture<Data>, void, undefined> {
  checkOptions(options, FRAMES_RULES);
  if (
    typeof frames !== 'object' ||
    frames === null ||
    !(Symbol.iterator in frames || Symbol.asyncIterator in frames)
  )
    throw expected('a list or a generator of images', 'frames', frames, 'invalid-image');
  for await (const { image } of denoisedFrames(frames, options)) yield image as Picture<Data>;
}
