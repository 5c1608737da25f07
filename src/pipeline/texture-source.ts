import type { Backend } from '../backends/backend.js';
import { withBackend } from '../backends/open.js';
import { known, mapPending } from '../backends/readback.js';
import { type Shape, wholeOf } from '../backends/shape.js';
import type { Dispatcher } from '../backends/webgpu/dispatch.js';
import { type Choice, checkTexture, drawTexture, loadTexture } from '../backends/webgpu/textures.js';
import { interleavingOf, pack, receive } from '../image/device.js';
import { blankImage, type Picture } from '../image/image.js';
import { LimpidError } from '../util/errors.js';
import { range } from '../util/numbers.js';
import type { TaskOptions } from './options.js';
import { TileRunner } from './runner.js';
import type { Loaded, Source } from './source.js';
import { checkTarget, drawnInto, formatOf, isCanvas } from './texture-target.js';
import { type Tile, tilesOf } from './tiles.js';

/** A sample is at most this many patches a side, each of this many pixels. */
const [PATCHES, PATCH] = [4, 128];

/** Where patches start along one side, and how long they are. JPEG's blocks lie in them as in the whole. */
function patchesAlong(size: number): { starts: number[]; length: number } {
  if (size <= PATCHES * PATCH) return { starts: [0], length: size };
  return {
    starts: range(PATCHES).map((i) => 16 * Math.floor((((i + 0.5) / PATCHES) * size - PATCH / 2) / 16)),
    length: PATCH,
  };
}

/** Four planes of this many are within any device's limits. */
const PIXELS_A_READ = 2 ** 22;

/** A caller's texture. Its pixels stay on the device, unless an analysis asks for them. */
export class TextureSource implements Source {
  readonly shape: Shape;
  readonly options: TaskOptions & { device: GPUDevice };
  /** How many readbacks analyses and masks have taken. */
  readbacks = 0;
  private sampled: Promise<Picture> | undefined;
  private copied: Promise<Picture> | undefined;
  private drawn: GPUTexture | undefined;

  constructor(
    private readonly texture: GPUTexture,
    options: TaskOptions,
  ) {
    const { device, backend = 'auto', into } = options;
    if (!device || !['auto', 'webgpu'].includes(backend))
      throw new LimpidError(
        'invalid-option',
        'A texture is restored on the device that made it; give that as device, and leave backend out',
      );
    this.shape = checkTexture(texture, 'image', 'TEXTURE_BINDING');
    if (into) checkTarget(into, texture, this.shape);
    // Naming the backend rules out a fall back to cpu, which cannot reach the texture.
    this.options = { ...options, device, backend: 'webgpu' };
  }

  entire(): Promise<Picture> {
    this.copied ??= this.fetch(this.texture, 'channels');
    return this.copied;
  }

  sample(): Promise<Picture> {
    const [across, down] = [this.shape.width, this.shape.height].map(patchesAlong);
    const [width, height] = [across.length, down.length];
    const cuts = down.starts.flatMap((y, row) =>
      across.starts.map((x, column) => {
        const outer = { left: x, top: y, width, height };
        return { outer, core: outer, left: column * width, top: row * height };
      }),
    );
    const patches = { width: width * across.starts.length, height: height * down.starts.length, cuts };
    this.sampled ??= this.fetch(this.texture, 'channels', patches);
    return this.sampled;
  }

  /** 1 where a mask of this size is bright, or with none where this texture is transparent. */
  async holes(mask?: GPUTexture): Promise<Uint8Array> {
    return (await this.fetch(mask ?? this.texture, mask ? 'bright' : 'transparent')).data as Uint8Array;
  }

  load(backend: Backend, tile: Tile): Loaded {
    const [{ texture, shape }, gpu] = [this, backend as Dispatcher];
    return {
      colours: loadTexture(gpu, texture, { ...tile, planes: shape.planes }, tile.cuts),
      ...(shape.planes > 1 && {
        visible: loadTexture(gpu, texture, { ...tile, planes: 1 }, tile.cuts, 'visible'),
      }),
      store: (colours, change) => {
        const target = this.target();
        drawTexture(gpu, texture, target.format, () => target, { colours, boxes: tile.cuts, ...change });
        return known(undefined);
      },
    };
  }

  async expect(_: readonly Tile[], isCovered: boolean): Promise<void> {
    const target = this.target();
    if (!isCovered) await this.copy(this.texture, target.format, () => target);
  }

  /** The result, once every tile is stored. */
  async finish(): Promise<GPUTexture> {
    const [{ into }, drawn] = [this.options, this.target()];
    if (!isCanvas(into)) return drawn;
    let shown = drawn;
    await this.copy(drawn, formatOf(into), () => (shown = into.getCurrentTexture()));
    return shown;
  }

  /** Leaves no texture behind, after a failure. */
  discard(): void {
    if (!this.options.into) this.drawn?.destroy();
  }

  private target(): GPUTexture {
    this.drawn ??= drawnInto(this.options.device, this.texture, this.options.into);
    return this.drawn;
  }

  private copy(from: GPUTexture, format: GPUTextureFormat, target: () => GPUTexture): Promise<void> {
    return withBackend(this.options, async (backend) => {
      drawTexture(backend as Dispatcher, from, format, target);
      await backend.read([]);
    });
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
          tile.cuts,
          choice,
        );
        const outer = only ? wholeOf(only) : tile.cuts[0].outer;
        return mapPending(pack(levels, wholeOf(tile), interleavingOf(picture)), (rows) =>
          receive(rows, picture, { outer, left: 0, top: 0 }),
        );
      },
    );
    this.readbacks += runner.facts().gpu?.readbacks ?? 0;
    return picture;
  }
}
