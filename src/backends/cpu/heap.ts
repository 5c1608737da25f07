import { LimpidError } from '../../util/errors.js';
import { roundUp } from '../../util/numbers.js';
import { MAX_PAGES } from './wasm.js';

export interface Span {
  readonly start: number;
  readonly end: number;
}

const PAGE_BYTES = 65536;
/** Kept free at both ends, since vectors at a field's edge read a little past it. */
const MARGIN = 4096;
const ALIGNMENT = 64;

function createMemory(shared: boolean): WebAssembly.Memory {
  // Shared memory reserves its maximum at once, which small devices refuse.
  for (let maximum = MAX_PAGES; ; maximum /= 2) {
    try {
      return new WebAssembly.Memory({ initial: 1, maximum, shared });
    } catch (error) {
      if (maximum <= 1024) throw error;
    }
  }
}

/** A WebAssembly memory with a first-fit allocator. */
export class Heap {
  readonly memory: WebAssembly.Memory;
  /** In order of address. */
  private readonly taken: Span[] = [];

  constructor(shared: boolean) {
    this.memory = createMemory(shared);
  }

  /** Memory that holds whatever its last user left. */
  allocate(bytes: number): Span {
    const size = roundUp(bytes, ALIGNMENT);
    let start = MARGIN;
    let index = 0;
    while (index < this.taken.length && this.taken[index].start - start < size)
      start = this.taken[index++].end;
    const span = { start, end: start + size };
    this.growTo(span.end + MARGIN);
    this.taken.splice(index, 0, span);
    return span;
  }

  free(span: Span): void {
    this.taken.splice(this.taken.indexOf(span), 1);
  }

  /** A view that is good until the next allocation. */
  floats({ start, end }: Span): Float32Array {
    return new Float32Array(this.memory.buffer, start, (end - start) / 4);
  }

  private growTo(bytes: number): void {
    const pages = Math.ceil((bytes - this.memory.buffer.byteLength) / PAGE_BYTES);
    try {
      if (pages > 0) this.memory.grow(pages);
    } catch (cause) {
      const need = `over ${(bytes / 2 ** 30).toFixed(1)} GiB of WebAssembly memory (4 GiB at most can be had)`;
      throw new LimpidError('too-large', `The work needs ${need}; crop or shrink the picture`, { cause });
    }
  }
}
