// Makes the picture of any recipe, from the results that it still has.
import { middleOf, mostDetailedBox } from '../../analysis/blur/region.js';
import type { Picture } from '../../index.js';
import { messageOf } from '../../util/errors.js';
import { savedName } from '../names.js';
import {
  type Advance,
  type Context,
  type Edit,
  type Recipe,
  type Requests,
  type Summary,
  type Update,
  withoutLastEdit,
} from '../protocol.js';
import type { Point } from '../strokes.js';
import { Jobs } from './jobs.js';
import { files, saveMask } from './masks.js';
import { OpenPicture } from './picture.js';
import { sampleFor } from './samples.js';

type Argument<Name extends keyof Requests> = Requests[Name][0];
type Answer<Name extends keyof Requests> = Promise<Requests[Name][2]>;

export const quietly = (signal: AbortSignal): Context<Update> => ({ signal, send() {} });

/** For work that is not shown itself, such as an earlier edit's. */
const onlyProgress = ({ signal, send }: Context<Advance>): Context<Update> => ({
  signal,
  send: (update) => 'stage' in update && send(update),
});

/** What the page cannot keep or show of a picture. */
function noticesOf({ data, metadata: { notice, icc, cicp, lost = [] } = {} }: Picture): string[] {
  const isSrgb = !icc || /sRGB/.test(String.fromCharCode(...icc.subarray(0, 4096).filter(Boolean)));
  const keepers = data.BYTES_PER_ELEMENT > 2 ? 'TIFF keeps' : 'PNG and TIFF keep';
  return [
    notice,
    data.BYTES_PER_ELEMENT > 1 &&
      `its ${8 * data.BYTES_PER_ELEMENT} bits are shown as 8, and only ${keepers} them`,
    (cicp || !isSrgb) &&
      'it is shown as sRGB, so its colours or HDR may look off here; the download keeps them',
    ...lost,
  ].filter((text) => typeof text === 'string');
}

export class Workspace {
  focus: Point = [0, 0];
  private readonly jobs = new Jobs<OpenPicture, Update>(({ image }) => image.data.byteLength);

  picture(recipe: Recipe, context: Context<Update>): Promise<OpenPicture> {
    return this.jobs.run(JSON.stringify(recipe), context, async (own) => {
      const { from } = recipe.source;
      const edit = recipe.edits.at(-1);
      if (edit)
        return (await this.picture(withoutLastEdit(recipe), onlyProgress(own))).edited(
          edit,
          own,
          () => this.focus,
        );
      return new OpenPicture(
        await (typeof from === 'string' ? sampleFor(from) : (await files()).decodeFile(from)),
      );
    });
  }

  async open(recipe: Recipe, context: Context<Update>): Answer<'open'> {
    const picture = await this.picture(recipe, onlyProgress(context));
    const { x, y } = middleOf(await mostDetailedBox(picture.image, 400, {}));
    return { pixels: picture.shown(), detail: [x, y], notices: noticesOf(picture.image) };
  }

  async run(recipe: Recipe, context: Context<Update>): Answer<'run'> {
    const hasMissedSome = this.jobs.has(JSON.stringify(recipe));
    const result = await this.picture(recipe, context);
    if (hasMissedSome) {
      if (recipe.edits.at(-1)?.task === 'print') await this.maskOf(recipe, context);
      context.send({ patch: result.patchOf(result.image) });
    }
    return result.summary as Summary;
  }

  async encode({ recipe, ...encoding }: Argument<'encode'>, signal: AbortSignal): Answer<'encode'> {
    const { image } = await this.picture(recipe, quietly(signal));
    return (await files()).encodeFile(image, encoding);
  }

  /** A file that fails is named in a warning, and the others go on. */
  async encodeAll(
    { files: given, ...encoding }: Argument<'encodeAll'>,
    { signal, send }: Context<Advance>,
  ): Answer<'encodeAll'> {
    const { encodeFile, zipped } = await files();
    const entries = new Map<string, Blob>();
    const warnings = [] as string[];
    for (const [i, file] of given.entries()) {
      send({ stage: 'saving', fraction: i / given.length });
      try {
        const { image, summary } = await this.picture(file.recipe, quietly(signal));
        const saved = await encodeFile(image, encoding);
        let name = savedName(file.name, encoding.format);
        for (let n = 2; entries.has(name); n++) name = savedName(file.name, encoding.format, `restored-${n}`);
        entries.set(name, saved.blob);
        const all = [image.metadata?.notice ?? [], summary?.warnings ?? [], saved.warnings].flat();
        warnings.push(...all.map((warning) => `“${file.name}”: ${warning}`));
      } catch (error) {
        signal.throwIfAborted();
        warnings.push(`“${file.name}” is left out: ${messageOf(error)}`);
      }
    }
    if (entries.size === 0)
      throw new Error(`No picture could be made, so there is nothing to download. ${warnings[0]}`);
    return { blob: await zipped(entries), warnings };
  }

  async saveMask(recipe: Recipe, signal: AbortSignal): Answer<'saveMask'> {
    const mask = await this.maskOf(recipe, quietly(signal));
    if (!mask.data.includes(255)) throw new Error('Nothing is painted, so there is no mask to save');
    const edit = recipe.edits.at(-1);
    return saveMask(mask, edit?.task === 'inpaint' ? edit.options.seed : 0);
  }

  private async maskOf(recipe: Recipe, context: Context<Update>): Promise<Picture<Uint8Array>> {
    const before = await this.picture(withoutLastEdit(recipe), quietly(context.signal));
    return before.maskFor(recipe.edits.at(-1) as Edit, context);
  }
}
