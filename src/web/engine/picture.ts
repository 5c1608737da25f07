import { wholeOf } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import {
  deblur,
  denoise,
  estimatePsf,
  type FinishedTile,
  inpaint,
  type Picture,
  type PsfEstimate,
  restore,
  type TaskOptions,
  toImageData,
} from '../../index.js';
import { clustersOf } from '../../tasks/inpaint/clusters.js';
import type { Context, Findings, Settings, Summary, Update } from '../protocol.js';
import type { Point } from '../strokes.js';

export interface Result {
  readonly image: Picture;
  readonly summary: Summary;
}

interface RunContext extends Context<Update> {
  /** For inpainting: not 0 where to fill. */
  readonly holes?: Uint8Array;
  focus?(): Point;
}

function findingsIn({ sigma, findings, steps, checked, warnings, blur }: Findings): Findings {
  return { sigma, findings, steps, checked, warnings, blur };
}

/** An open picture. Tasks are called on all of it, as the command calls them. Only its blur, which is slow to find, is remembered. */
export class OpenPicture {
  private estimate: PsfEstimate | undefined;

  constructor(readonly image: Picture) {}

  /** Sends each part of the result as it is finished. */
  async run(settings: Settings, { signal, send, holes, focus }: RunContext): Promise<Result> {
    const show = (part: Picture, left: number, top: number): void =>
      send({ patch: { pixels: toImageData(part), left, top } });
    let isShown = false;
    const onTile = ({ image, left, top, found }: FinishedTile): void => {
      send({ found: findingsIn(found) });
      // A picture that had to be stretched is shown at the end.
      isShown = image.data.BYTES_PER_ELEMENT === this.image.data.BYTES_PER_ELEMENT;
      if (isShown) show(image, left, top);
    };
    const common = {
      backend: settings.backend,
      signal,
      onTile,
      onProgress: ({ fraction }: { fraction: number }) => send({ fraction }),
      focus: focus && (() => ({ x: focus()[0], y: focus()[1] })),
    };
    const showRest = (result: Picture): void => {
      for (const box of holes ? clustersOf(holes, result) : isShown ? [] : [wholeOf(result)])
        show(crop(result, box), box.left, box.top);
    };
    // A smooth fill takes no time, and shows that the stroke has been taken.
    if (settings.task === 'inpaint' && settings.options.model !== 'diffusion')
      showRest(
        (
          await this.call(
            { ...settings, options: { model: 'diffusion' } },
            { signal, backend: settings.backend },
            holes,
            send,
          )
        ).image,
      );
    const { image, report } = await this.call(settings, common, holes, send);
    showRest(image);
    const { model, backend, milliseconds, quality } = report as Summary;
    return { image, summary: { ...findingsIn(report as Findings), model, backend, milliseconds, quality } };
  }

  private async blur({ signal, backend }: TaskOptions): Promise<PsfEstimate> {
    this.estimate ??= await estimatePsf(this.image, { signal, backend });
    return this.estimate;
  }

  private async call(
    settings: Settings,
    common: TaskOptions,
    holes: Uint8Array | undefined,
    send: RunContext['send'],
  ) {
    const { image } = this;
    if (settings.task === 'denoise') return denoise(image, { ...settings.options, ...common });
    if (settings.task === 'inpaint') {
      const mask = { ...wholeOf(image), channels: 1, data: holes as Uint8Array };
      const { onTile: _, focus: __, ...used } = common;
      return inpaint(image, { ...settings.options, ...used, mask });
    }
    // A `like` without a range would keep deeper samples from being stretched.
    const mayReuse = image.data.BYTES_PER_ELEMENT === 1;
    if (settings.task === 'restore') {
      const like =
        mayReuse && settings.options.blur !== false
          ? { model: 'restore', blur: await this.blur(common) }
          : undefined;
      return restore(image, { ...settings.options, ...common, like });
    }
    if (settings.options.psf !== undefined) return deblur(image, { ...settings.options, ...common });
    const blur = await this.blur(common);
    send({ found: { blur } });
    const like = mayReuse && settings.options.model === 'auto' ? { model: 'unrolled', ...blur } : undefined;
    const result = await deblur(image, { ...settings.options, ...common, like });
    return { ...result, report: { ...result.report, blur } };
  }
}
