import { addedCounts, type Backend, type BackendFacts } from '../backends/backend.js';
import { openBackend, reasonToFallBack } from '../backends/open.js';
import type { Pending } from '../backends/readback.js';
import type { TaskOptions } from './options.js';
import type { Footprint } from './plan.js';
import type { Placement } from './report.js';
import type { Tile } from './tiles.js';

/** A tile fills only this share of the largest field, which leaves room for padding such as the FFT's. */
const SLACK = 0.8;
/** WebAssembly has 4 GiB, and any tile may have to be solved there if the GPU fails. */
const MOST_MEMORY = 3 * 2 ** 30;

/** Records a tile's work, and gives the fields that are then fetched in one readback. */
type Recorder = (backend: Backend, tile: Tile, index: number) => Promise<Pending<void>>;

/** Takes one call's tiles through its backend, and adds up what they cost. */
export class TileRunner {
  private constructor(
    readonly options: TaskOptions,
    private placement: Placement,
    private readonly room: Backend['room'],
  ) {}

  /** `coreSeconds` is roughly how long all the work would take on one core, which `auto` goes by. */
  static async open(options: TaskOptions, coreSeconds?: number): Promise<TileRunner> {
    const { backend, reason } = await openBackend(options, coreSeconds);
    backend.close();
    return new TileRunner(options, { backend: backend.name, reason, ...backend.facts() }, backend.room);
  }

  /** The most pixels that can be solved at once. Unless the caller names the memory, it is the backend's, or `least`. */
  affordablePixels(
    { bytes, widest, hostRoom = 0 }: Footprint,
    samplesAPixel: number,
    least: number = 0,
  ): number {
    const { memory } = this.options;
    const { room } = this;
    const usual = Math.max(least, room.memory, this.placement.backend === 'webgpu' ? 0 : hostRoom);
    const budget = Math.min(MOST_MEMORY, memory === undefined ? usual : memory * 2 ** 20);
    return Math.min(budget / bytes, (SLACK * room.field) / widest) / samplesAPixel;
  }

  facts(): Placement {
    return this.placement;
  }

  /** If the GPU fails and was not insisted on, the tiles that are left are done on `cpu`. */
  async each(tiles: readonly Tile[], record: Recorder): Promise<void> {
    let done = 0;
    while (done < tiles.length) {
      try {
        await this.overlapped(tiles, done, record, () => done++);
      } catch (error) {
        const reason = reasonToFallBack(error, this.placement.backend, this.options.backend);
        if (reason === undefined) throw error;
        const { adapter: _, ...rest } = this.placement;
        this.placement = { ...rest, backend: 'cpu', reason, fallback: true };
      }
    }
  }

  /** On a GPU each tile is recorded and sent while the one before it runs. */
  private async overlapped(
    tiles: readonly Tile[],
    first: number,
    record: Recorder,
    onDone: () => void,
  ): Promise<void> {
    const running: { backend: Backend; arrival?: Promise<() => void> }[] = [];
    const finishOldest = async (): Promise<void> => {
      const [{ backend, arrival }] = running;
      (await arrival)?.();
      onDone();
      this.addCounts(backend.facts());
      running.shift()?.backend.close();
    };
    try {
      for (let index = first; index < tiles.length; index++) {
        this.options.signal?.throwIfAborted();
        const { backend } = await openBackend({ ...this.options, backend: this.placement.backend });
        const current: (typeof running)[number] = { backend };
        running.push(current);
        const { fields, finish } = await record(backend, tiles[index], index);
        current.arrival = (backend.lend?.(fields) ?? backend.read(fields)).then(
          (samples) => () => finish(samples),
        );
        // It is awaited later, so that tiles are stored in order.
        current.arrival.catch(() => {});
        await backend.handOver?.();
        // With nothing to read there is nothing to wait for, and a canvas's texture would not outlast a wait.
        while (fields.length > 0 && running.length > (backend.handOver ? 1 : 0)) await finishOldest();
      }
      while (running.length > 0) await finishOldest();
    } finally {
      for (const { backend } of running) backend.close();
    }
  }

  private addCounts({ gpu, ...rest }: BackendFacts): void {
    const before = this.placement.gpu;
    this.placement = {
      ...this.placement,
      ...rest,
      ...(gpu && { gpu: before ? addedCounts(before, gpu) : gpu }),
    };
  }
}
