// How threads share a list of commands. The caller's thread and the workers all run this code.
import { Cache } from '../../util/cache.js';

/** A compiled module. Its exports have the signature of `Entry`. */
export interface Kernel {
  readonly id: number;
  readonly module: WebAssembly.Module;
  /** A generated sweep that the module calls as `formula.run`. */
  readonly formula?: Kernel;
}

/** Works through the units (rows or tiles) from `from` up to `to`, with arguments at the address `block`. */
type Entry = (block: number, from: number, to: number, thread: number) => void;

export interface Command {
  readonly kernel: Kernel;
  readonly entry: string;
  readonly block: number;
  readonly units: number;
  /** How many units a thread claims at a time. */
  readonly chunk: number;
}

export interface Batch {
  readonly commands: readonly Command[];
  readonly threads: number;
  /** Per command: how many chunks are finished, then how many are claimed of each thread's share. */
  readonly counters: Int32Array;
}

/** How many compiled kernels are kept. */
export const MOST_KERNELS = 768;

/** How often to poll before sleeping; a neighbour's last chunk usually ends sooner. */
const SPINS = 20_000;

export function createBatch(commands: readonly Command[], threads: number): Batch {
  const bytes = 4 * commands.length * (threads + 1);
  return {
    commands,
    threads,
    counters: new Int32Array(new (threads > 1 ? SharedArrayBuffer : ArrayBuffer)(bytes)),
  };
}

/** A browser's main thread may not sleep. */
function maySleep(): boolean {
  try {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 1);
    return true;
  } catch {
    return false;
  }
}

/**
 * One thread's part. It starts on its own share of each command, which keeps those rows in its cache,
 * then takes from the others'. So no thread is ever waited for unless it is in the middle of a chunk.
 */
export class Runner {
  private readonly instances = new Cache<number, WebAssembly.Exports>(MOST_KERNELS);
  private readonly maySleep = maySleep();

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly thread: number,
  ) {}

  /** Works from command `first` on, until the end or the deadline. Returns the first unfinished command. With `discard`, chunks are claimed and not run. */
  run(
    batch: Batch,
    first: number = 0,
    deadline: number = Number.POSITIVE_INFINITY,
    discard: boolean = false,
  ): number {
    let index = first;
    while (index < batch.commands.length && this.finish(batch, index, deadline, discard)) index++;
    return index;
  }

  private finish(
    { commands, threads, counters }: Batch,
    index: number,
    deadline: number,
    discard: boolean,
  ): boolean {
    const { kernel, entry, block, units, chunk } = commands[index];
    const chunks = Math.ceil(units / chunk);
    const finished = index * (threads + 1);
    const run = this.instantiate(kernel)[entry] as Entry;
    for (let turn = 0; turn < threads; turn++) {
      const owner = (this.thread + turn) % threads;
      const start = Math.ceil((owner * chunks) / threads);
      const end = Math.ceil(((owner + 1) * chunks) / threads);
      for (;;) {
        const claimed = start + Atomics.add(counters, finished + 1 + owner, 1);
        if (claimed >= end) break;
        if (!discard) run(block, claimed * chunk, Math.min(units, (claimed + 1) * chunk), this.thread);
        if (Atomics.add(counters, finished, 1) + 1 === chunks && threads > 1)
          Atomics.notify(counters, finished);
        if (performance.now() > deadline) return false;
      }
    }
    return this.waitFor(counters, finished, chunks, deadline);
  }

  private waitFor(counters: Int32Array, counter: number, target: number, deadline: number): boolean {
    for (let spin = 0; ; spin++) {
      const count = Atomics.load(counters, counter);
      if (count === target) return true;
      if (spin < SPINS) continue;
      const left = deadline - performance.now();
      if (left <= 0) return false;
      if (this.maySleep) Atomics.wait(counters, counter, count, left);
    }
  }

  private instantiate({ id, module, formula }: Kernel): WebAssembly.Exports {
    return this.instances.get(id, () => {
      const imports = { env: { memory: this.memory }, formula: formula ? this.instantiate(formula) : {} };
      return new WebAssembly.Instance(module, imports).exports;
    });
  }
}
