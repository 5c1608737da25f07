import proxes from '../../../shaders/proxes.wgsl';
import { type Backend, type Field, upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { planesOf } from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import { wholeOf } from '../../backends/shape.js';
import type { WebGpuBackend } from '../../backends/webgpu/backend.js';
import { checkTexture, isTexture, loadTexture } from '../../backends/webgpu/textures.js';
import type { Image } from '../../image/image.js';
import { checkMaskSize, checkSomeKnown, countHoles, holesOf } from '../../image/mask.js';
import { type Limits, type Ran, solvePieces } from '../../pipeline/pieces.js';
import type { TextureMedium } from '../../pipeline/texture-medium.js';
import type { Inpainter, Setting } from './models.js';

const proxPinned = formula(proxes, 'prox_pinned');
const MID_GREY = 128;

/** Fills a texture's holes. The host cannot see where they are, so the whole picture is solved at once. */
export async function fillTexture(
  medium: TextureMedium,
  mask: Image | GPUTexture | undefined,
  { inpainter, setting, limits }: { inpainter: Inpainter; setting: Setting; limits: Limits },
): Promise<{ image: GPUTexture; ran: Ran & { filled?: number } }> {
  const [{ shape }, whole] = [medium, wholeOf(medium.shape)];
  if (isTexture(mask)) checkMaskSize(checkTexture(mask, 'mask', 'TEXTURE_BINDING'), shape);
  const holes = mask && !isTexture(mask) ? checkSomeKnown(holesOf(mask, shape)) : undefined;
  const freeOn = (backend: Backend): Field => {
    if (holes) return upload(backend, { ...shape, planes: 1, data: Float32Array.from(holes) });
    return isTexture(mask)
      ? loadTexture(backend as WebGpuBackend, mask, whole, 'bright')
      : medium.load(backend, whole, 'transparent');
  };
  const { image, parts } = await medium.open([{ outer: whole, core: whole }]);
  const [{ load, keep }] = parts;
  const start = (backend: Backend): ReturnType<Inpainter['start']> => {
    const [free] = planesOf(freeOn(backend));
    return inpainter.start(
      { x: computed(load(backend), (known) => proxPinned.each(MID_GREY, free, known)), free },
      setting,
    );
  };
  const ran = await solvePieces([{ size: 1, start, keep }], medium.options, limits);
  return { image, ran: { ...ran, ...(holes && { filled: countHoles(holes) }) } };
}
