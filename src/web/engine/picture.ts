import { type Box, wholeOf } from '../../backends/shape.js';
import { isGreyInColour, withChannels } from '../../image/channels.js';
import { crop } from '../../image/crop.js';
import {
  analyseNoise,
  deblur,
  denoise,
  estimateNoise,
  inpaint,
  type NoiseProfile,
  type Picture,
  type Progress,
  toImageData,
} from '../../index.js';
import type { Settings, Summary } from '../protocol.js';
import { maskOf } from '../strokes.js';

interface Hooks {
  readonly signal: AbortSignal;
  onProgress?(progress: Progress): void;
}

/** The open picture. Its noise is measured once, so that every part of it is treated alike. */
export class OpenPicture {
  readonly image: Picture;
  private noise: Promise<NoiseProfile> | undefined;
  private sigma: number | undefined;

  constructor(rgba: Picture) {
    // A third of the work.
    this.image = isGreyInColour(rgba) ? withChannels(rgba, [0, 3]) : rgba;
  }

  async restore(
    settings: Settings,
    hooks: Hooks,
    box: Box = wholeOf(this.image),
  ): Promise<Omit<Summary, 'isWhole'> & { pixels: ImageData }> {
    const { image, report } = await this.run(settings, { ...hooks, backend: settings.backend }, box);
    const { model, backend, milliseconds, quality, sigma, findings } = report as typeof report &
      Partial<Pick<Summary, 'quality' | 'sigma' | 'findings'>>;
    return { pixels: toImageData(image), model, quality, backend, milliseconds, sigma, findings };
  }

  private async run(settings: Settings, common: Hooks & Pick<Settings, 'backend'>, box: Box) {
    const part = crop(this.image, box);
    if (settings.task === 'inpaint') {
      const mask = { ...box, channels: 1, data: maskOf(settings.strokes, box) };
      return inpaint(part, { ...settings.options, ...common, mask });
    }
    if (settings.task === 'denoise' && settings.options.model === 'auto') {
      this.noise ??= analyseNoise(this.image);
      return denoise(part, { ...settings.options, ...common, noise: await this.noise });
    }
    this.sigma ??= estimateNoise(this.image);
    const shared = { ...common, sigma: this.sigma };
    return settings.task === 'denoise'
      ? denoise(part, { ...settings.options, ...shared })
      : deblur(part, { ...settings.options, ...shared });
  }
}
