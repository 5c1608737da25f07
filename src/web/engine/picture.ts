import { type Box, type Grid, wholeOf } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import { whiteOf } from '../../image/image.js';
import { rangeFor } from '../../image/range.js';
import { toWorking } from '../../image/working.js';
import {
  type DeblurOptions,
  deblur,
  denoise,
  estimatePsf,
  type FinishedTile,
  findScratches,
  inpaint,
  type Picture,
  type Progress,
  type PsfEstimate,
  type Report,
  restore,
  type TaskOptions,
  toImageData,
  upscale,
} from '../../index.js';
import { blurWarnings } from '../../tasks/deblur/warnings.js';
import { clustersOf } from '../../tasks/inpaint/clusters.js';
import { sizeAt } from '../../tasks/upscale/options.js';
import {
  type Context,
  type Edit,
  type Findings,
  isPainted,
  type Patch,
  type Summary,
  type Update,
} from '../protocol.js';
import type { Point } from '../strokes.js';
import { overlayOf, painted } from './masks.js';

interface Outcome {
  readonly image: Picture;
  readonly report: Report & Findings & { quality?: string };
}

/** What each call of the library is given. */
type Common = Pick<TaskOptions, 'backend' | 'signal' | 'onProgress' | 'onTile' | 'focus'>;
type Send = Context<Update>['send'];
type EditOf<Task> = Extract<Edit, { task: Task }>;

function findingsIn({ sigma, findings, steps, checked, warnings, blur }: Findings): Findings {
  return { sigma, findings, steps, checked, warnings, blur };
}

/** A picture in the worker. Tasks are called on all of it, as the command calls them. What is slow to find is remembered. */
export class OpenPicture {
  private forDeblurring: PsfEstimate | undefined;
  private forRestoring: PsfEstimate | undefined;
  private marks: { strength?: number; mask: Uint8Array } | undefined;

  /** `range` is the samples that are shown as black and white. A measurement's results are shown as it is. */
  constructor(
    readonly image: Picture,
    readonly summary?: Summary,
    private readonly range = rangeFor(image) ?? ([0, whiteOf(image.data)] as const),
  ) {}

  shown(part: Picture = this.image): ImageData {
    const isPlain = this.range[0] === 0 && this.range[1] === whiteOf(part.data);
    return toImageData(isPlain ? part : toWorking(part, this.range));
  }

  patchOf(result: Picture, box: Box = wholeOf(result)): Patch {
    const { width, height } = result;
    return { pixels: this.shown(crop(result, box)), left: box.left, top: box.top, whole: { width, height } };
  }

  /** The pixels that an edit fills or keeps to. For a print, the marks that were found are sent. */
  async maskFor(
    { task, options, backend, paint = { strokes: [] } }: Edit,
    { signal, send }: Context<Update>,
  ): Promise<Picture<Uint8Array>> {
    if (task !== 'print' || !options.scratches || paint.mask) return painted(this.image, paint);
    const { strength } = options;
    if (!this.marks || this.marks.strength !== strength) {
      send({ stage: 'marks' });
      this.marks = { strength, mask: (await findScratches(this.image, { strength, backend, signal })).data };
    }
    send({ marks: overlayOf(this.image, this.marks.mask) });
    return painted(this.image, paint, this.marks.mask);
  }

  /** Sends each part of the result as it is finished. */
  async edited(edit: Edit, context: Context<Update>, focus: () => Point): Promise<OpenPicture> {
    const { signal, send } = context;
    const started = performance.now();
    const { width, height } =
      edit.task === 'upscale' ? sizeAt(this.image, edit.options.scale ?? 2) : this.image;
    const whole: Grid = { width, height };
    let isShown = false;
    const onTile = ({ image, left, top, found }: FinishedTile): void => {
      send({ found: findingsIn(found) });
      // The tiles of a picture that had to be stretched are on another scale, so it is shown at the end.
      isShown = image.data.BYTES_PER_ELEMENT <= 2 && image.data.constructor === this.image.data.constructor;
      if (isShown) send({ patch: { pixels: this.shown(image), left, top, whole } });
    };
    const common = {
      backend: edit.backend,
      signal,
      onTile,
      onProgress: ({ fraction, stage = 'solve' }: Progress) => send({ fraction, stage }),
      focus: () => ({
        x: (focus()[0] * width) / this.image.width,
        y: (focus()[1] * height) / this.image.height,
      }),
    };
    const { image, report } = await this.call(edit, common, context);
    if (!isShown && edit.task !== 'inpaint') send({ patch: this.patchOf(image) });
    const { model, backend, quality, stop } = report;
    const summary = {
      ...findingsIn(report),
      ...whole,
      model,
      backend,
      quality,
      isUnchanged: stop === 'unchanged',
    };
    return new OpenPicture(image, { ...summary, milliseconds: performance.now() - started }, this.range);
  }

  /** A `like` without a range would keep deeper samples from being stretched. */
  private get mayReuse(): boolean {
    return this.image.data.BYTES_PER_ELEMENT === 1;
  }

  private async call(edit: Edit, common: Common, context: Context<Update>): Promise<Outcome> {
    const { image } = this;
    if (edit.task === 'denoise') return denoise(image, { ...edit.options, ...common });
    if (edit.task === 'upscale') return upscale(image, { ...edit.options, ...common });
    if (edit.task === 'restore') {
      const like =
        this.mayReuse && this.forRestoring ? { model: 'restore', blur: this.forRestoring } : undefined;
      const result = await restore(image, { ...edit.options, ...common, like });
      this.forRestoring ??= result.report.blur;
      return result;
    }
    const hasMask = edit.task !== 'deblur' || isPainted(edit.paint);
    const mask = hasMask ? await this.maskFor(edit, context) : undefined;
    if (edit.task === 'deblur')
      return this.deblurred(
        { ...edit.options, ...common, ...(mask?.data.includes(255) && { region: mask }) },
        context.send,
      );
    const { onTile: _, focus: __, ...untiled } = common;
    const holes = mask as Picture<Uint8Array>;
    return edit.task === 'print'
      ? this.mended(edit, holes, untiled)
      : this.filled(edit, holes, untiled, context.send);
  }

  private async deblurred(options: DeblurOptions, send: Send): Promise<Outcome> {
    const { psf, region, model, signal, backend } = options;
    if (psf !== undefined) return deblur(this.image, options);
    if (region) {
      const { image, report } = await deblur(this.image, options);
      const { psf: found, transfer, confidence = 1, stop } = report;
      return {
        image,
        report: {
          ...report,
          blur: { psf: found, transfer, confidence, kind: stop === 'unchanged' ? 'none' : 'shake' },
        },
      };
    }
    send({ stage: 'blur' });
    this.forDeblurring ??= await estimatePsf(this.image, { signal, backend });
    const blur = this.forDeblurring;
    send({ found: { blur } });
    const like = this.mayReuse && model === 'auto' ? { model: 'unrolled', ...blur } : undefined;
    const { image, report } = await deblur(this.image, { ...options, like });
    const said = like && { warnings: [...blurWarnings(blur), ...report.warnings] };
    return { image, report: { ...report, ...said, blur } };
  }

  private async filled(
    { options }: EditOf<'inpaint'>,
    mask: Picture<Uint8Array>,
    common: Common,
    send: Send,
  ): Promise<Outcome> {
    const boxes = clustersOf(mask.data, mask);
    const show = (result: Outcome): Outcome => {
      for (const box of boxes) send({ patch: this.patchOf(result.image, box) });
      return result;
    };
    // A smooth fill takes no time, and shows that the stroke has been taken.
    if (options.model !== 'diffusion')
      show(await inpaint(this.image, { ...common, onProgress: undefined, model: 'diffusion', mask }));
    return show(await inpaint(this.image, { ...options, ...common, mask }));
  }

  /** As `restore` with `scratches`, but with the marks as they were edited. */
  private async mended(
    { options: { fade } }: EditOf<'print'>,
    mask: Picture<Uint8Array>,
    common: Common,
  ): Promise<Outcome> {
    const filled = mask.data.includes(255)
      ? (await inpaint(this.image, { ...common, mask })).image
      : undefined;
    const { image, report } = await restore(filled ?? this.image, {
      ...common,
      fade,
      scratches: false,
      blur: false,
    });
    const others = report.steps.filter(({ kind }) => kind !== 'scratches');
    const steps = filled
      ? [{ kind: 'scratches' as const, found: 'scratches or dust', done: 'filled' }, ...others]
      : others;
    return { image, report: { ...report, steps, ...(filled && { stop: 'schedule' }) } };
  }
}
