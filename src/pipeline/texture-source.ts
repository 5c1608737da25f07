import type { Backend, Field, GpuCounts } from '../backends/backend.js';
import { mapPending } from '../backends/readback.js';
import { type Shape, wholeOf } from '../backends/shape.js';
import type { Dispatcher } from '../backends/webgpu/dispatch.js';
import { type Choice, checkTexture, loadTexture } from '../backends/webgpu/textures.js';
import { interleavingOf, pack, receive, type Unpacked } from '../image/device.js';
import { blankImage, type Picture } from '../image/image.js';
import { LimpidError } from '../util/errors.js';
import { range } from '../util/numbers.js';
import type { TaskOptions } from './options.js';
import { ProgressMeter } from './progress.js';
import { TileRunner } from './runner.js';
import type { Source } from './source.js';
import { type Tile, tilesOf } from './tiles.js';

/** A sample has at most this many patches along each side. */
const PATCHES = 4;
/** The side of such a patch, in pixels. */
export const PATCH = 128;

/** Where patches start along one side, and how long they are. They start on multiples of 16, which keeps JPEG's grid of blocks. */
function patchesAlong(size: number): { starts: number[]; length: number } {
  if (size <= PATCHES * PATCH) return { starts: [0], length: size };
  return {
    starts: range(PATCHES).map((i) => 16 * Math.floor((((i + 0.5) / PATCHES) * size - PATCH / 2) / 16)),
    length: PATCH,
  };
}

/** Four planes of this many pixels fit one buffer on any device. */
const PIXELS_A_READ = 2 ** 22;

/** A caller's texture. Its pixels stay on the device, unless an analysis asks for them. */
export class TextureSource implements Source {
  readonly shape: Shape;
  readonly options: TaskOptions & { device: GPUDevice };
  readonly costs: GpuCounts[] = [];
  private sampled: Promise<Picture> | undefined;
  private copied: Promise<Picture> | undefined;

  constructor(
    readonly texture: GPUTexture,
    options: TaskOptions,
    readonly progress: ProgressMeter = new ProgressMeter(),
  ) {
    const { device, backend = 'auto' } = options;
    if (!device || !['auto', 'webgpu'].includes(backend))
      throw new LimpidError(
        'invalid-option',
        'A texture is restored on the device that made it; give that as device, and leave backend out',
      );
    this.shape = checkTexture(texture, 'image', 'TEXTURE_BINDING');
    // Naming the backend rules out a fall back to cpu, which cannot reach the texture.
    this.options = { ...options, device, backend: 'webgpu' };
  }

  entire(): Promise<Picture> {
    this.copied ??= this.fetch(this.texture, 'channels');
    return this.copied;
  }

  sample(): Promise<Picture> {
    const across = patchesAlong(this.shape.width);
    const down = patchesAlong(this.shape.height);
    const width = across.length;
    const height = down.length;
    const regions = down.starts.flatMap((y, row) =>
      across.starts.map((x, column) => {
        const outer = { left: x, top: y, width, height };
        return { outer, core: outer, left: column * width, top: row * height };
      }),
    );
    const patches = { width: width * across.starts.length, height: height * down.starts.length, regions };
    this.sampled ??= this.fetch(this.texture, 'channels', patches);
    return this.sampled;
  }

  /** Gives 1 where `mask` is bright. With no mask, it gives 1 where this texture is transparent. */
  async holes(mask?: GPUTexture): Promise<Uint8Array> {
    return (await this.fetch(mask ?? this.texture, mask ? 'bright' : 'transparent')).data as Uint8Array;
  }

  load(backend: Backend, tile: Tile): Unpacked {
    const { planes } = this.shape;
    const load = (count: number, choice: Choice): Field =>
      loadTexture(backend as Dispatcher, this.texture, { ...tile, planes: count }, tile.regions, choice);
    return { colours: load(planes, 'channels'), ...(planes > 1 && { visible: load(1, 'visible') }) };
  }

  /** Reads back all of a texture, or one tile of it, as the array that it would be. */
  private async fetch(texture: GPUTexture, choice: Choice, only?: Tile): Promise<Picture> {
    const channels = choice === 'channels' && this.shape.planes > 1 ? 4 : 1;
    const isBytes = choice !== 'channels' || texture.format.includes('8unorm');
    const { width, height } = only ?? texture;
    const picture = blankImage({ width, height, channels }, isBytes ? 'Uint8Array' : 'Float32Array');
    const runner = await TileRunner.open(this.options);
    await runner.each(
      only ? [only] : tilesOf(picture, { pixels: PIXELS_A_READ }, 0),
      async (backend, tile) => {
        const levels = loadTexture(
          backend as Dispatcher,
          texture,
          { ...tile, planes: channels },
          tile.regions,
          choice,
        );
        const outer = only ? wholeOf(only) : tile.regions[0].outer;
        return mapPending(pack(levels, wholeOf(tile), interleavingOf(picture)), (rows) =>
          receive(rows, picture, { outer, left: 0, top: 0 }),
        );
      },
    );
    const { gpu } = runner.facts();
    if (gpu) this.costs.push(gpu);
    return picture;
  }
}
