// The pictures and masks that the page has open, and the latest result.
import { zipSync } from 'fflate';
import { middleOf, mostDetailedBox } from '../../analysis/blur/region.js';
import { wholeOf } from '../../backends/shape.js';
import { holesOf } from '../../image/mask.js';
import { type Picture, toImageData } from '../../index.js';
import { messageOf } from '../../util/errors.js';
import { savedName } from '../names.js';
import type { Context, Paint, Requests, Settings, Update } from '../protocol.js';
import { maskOf, type Point } from '../strokes.js';
import { OpenPicture, type Result } from './picture.js';
import { sampleFor } from './samples.js';

type Argument<Name extends keyof Requests> = Requests[Name][0];
type Answer<Name extends keyof Requests> = Promise<Requests[Name][2]>;

/** The code for files loads on first use, so the sample that the page opens with does not wait for it. */
const files = () => import('./files.js');
const withoutUpdates = (signal: AbortSignal): Context<Update> => ({ signal, send() {} });

/** What the page cannot keep or show of a picture. */
function noticesOf({ data, metadata: { notice, icc, cicp, lost = [] } = {} }: Picture): string[] {
  const isSrgb = !icc || /sRGB/.test(String.fromCharCode(...icc.subarray(0, 4096).filter(Boolean)));
  return [
    notice,
    data.BYTES_PER_ELEMENT > 1 && 'its 16 bits are shown as 8, and only PNG keeps them',
    (cicp || !isSrgb) &&
      'it is shown as sRGB, so its colours or HDR may look off here; the download keeps them',
    ...lost,
  ].filter((text) => typeof text === 'string');
}

export class Workspace {
  focus: Point = [0, 0];
  private readonly pictures = new Map<number, OpenPicture>();
  private readonly masks = new Map<number, Uint8Array>();
  private count = 0;
  private latest: { key: string; result: Result } | undefined;

  picture(id: number): OpenPicture {
    return this.pictures.get(id) as OpenPicture;
  }

  async open({ from, kept }: Argument<'open'>, signal: AbortSignal): Answer<'open'> {
    const image =
      typeof from === 'string'
        ? await sampleFor(from)
        : from instanceof Blob
          ? await (await files()).decodeFile(from)
          : await this.imageOf(from, signal);
    signal.throwIfAborted();
    for (const held of [this.pictures, this.masks])
      for (const id of held.keys()) if (!kept.includes(id)) held.delete(id);
    this.pictures.set(++this.count, new OpenPicture(image));
    const { x, y } = middleOf(await mostDetailedBox(image, 400, {}));
    return { id: this.count, pixels: toImageData(image), detail: [x, y], notices: noticesOf(image) };
  }

  async run(settings: Settings, context: Context<Update>): Promise<Result> {
    const holes = settings.task === 'inpaint' ? this.holesOf(settings) : undefined;
    const result = await this.picture(settings.picture).run(settings, {
      ...context,
      holes,
      focus: () => this.focus,
    });
    this.latest = { key: JSON.stringify(settings), result };
    return result;
  }

  async encode({ settings, ...encoding }: Argument<'encode'>, signal: AbortSignal): Answer<'encode'> {
    return (await files()).encodeFile(await this.imageOf(settings, signal), encoding);
  }

  /** A file that fails is named in a warning, and the others go on. */
  async encodeAll(
    { settings, files: given, ...encoding }: Argument<'encodeAll'>,
    { signal, send }: Context<number>,
  ): Answer<'encodeAll'> {
    const { decodeFile, encodeFile } = await files();
    const entries = {} as Record<string, Uint8Array>;
    const warnings = [] as string[];
    for (const [i, file] of given.entries()) {
      send(i / given.length);
      try {
        const { image } = await new OpenPicture(await decodeFile(file)).run(settings, withoutUpdates(signal));
        const saved = await encodeFile(image, encoding);
        let name = savedName(file.name, encoding.format);
        for (let n = 2; name in entries; n++) name = savedName(file.name, encoding.format, `restored-${n}`);
        entries[name] = new Uint8Array(await saved.blob.arrayBuffer());
        warnings.push(...saved.warnings.map((warning) => `“${file.name}”: ${warning}`));
      } catch (error) {
        signal.throwIfAborted();
        warnings.push(`“${file.name}” is left out: ${messageOf(error)}`);
      }
    }
    return {
      blob: new Blob([new Uint8Array(zipSync(entries, { level: 0 }))], { type: 'application/zip' }),
      warnings,
    };
  }

  async loadMask({ picture, file }: Argument<'loadMask'>): Answer<'loadMask'> {
    const { image } = this.picture(picture);
    const mask = holesOf(await (await files()).decodeFile(file), image).map((hole) => 255 * hole);
    this.masks.set(++this.count, mask);
    const pixels = new ImageData(image.width, image.height);
    for (let i = 0; i < mask.length; i++) pixels.data[4 * i + 3] = mask[i];
    return { id: this.count, pixels };
  }

  async saveMask(paint: Argument<'saveMask'>): Answer<'saveMask'> {
    const { width, height } = this.picture(paint.picture).image;
    return (await files()).encodeFile(
      { width, height, channels: 1, data: this.holesOf(paint) },
      { format: 'png' },
    );
  }

  private holesOf({ picture, strokes, mask = 0 }: Paint & { picture: number }): Uint8Array {
    return maskOf(strokes, wholeOf(this.picture(picture).image), this.masks.get(mask)?.slice());
  }

  private async imageOf(settings: Settings, signal: AbortSignal): Promise<Picture> {
    return (
      this.latest?.key === JSON.stringify(settings)
        ? this.latest.result
        : await this.run(settings, withoutUpdates(signal))
    ).image;
  }
}
