import { host } from '#host';
import probe from '../../../kernels/probe.ts?wasm';
import { Cache } from '../../util/cache.js';
import { once } from '../../util/lazy.js';
import type { Program } from '../formula/instructions.js';
import type { Grid } from '../shape.js';
import { type Kernel, MOST_KERNELS } from './batch.js';
import { emitWasm } from './emit.js';

type Builds = typeof probe;

const kernels = new Cache<string, Kernel>(MOST_KERNELS);
let count = 0;

export function sweepKernel(program: Program, grid?: Grid): Kernel {
  return kernels.get(`${grid?.width} ${grid?.height} ${program.key}`, () => ({
    id: count++,
    module: new WebAssembly.Module(emitWasm(program, grid, host.sharesMemory)),
  }));
}

/** The builds import shared memory. One bit, right after the import's name and kind, says so. */
function compile(base64: string, sharedMemory: boolean): WebAssembly.Module {
  const memoryImport = 'memory\x02';
  const bytes = host.fromBase64(base64) as Uint8Array<ArrayBuffer>;
  if (!sharedMemory) bytes[atob(base64).indexOf(memoryImport) + memoryImport.length] &= ~2;
  return new WebAssembly.Module(bytes);
}

/** Whether the runtime has relaxed SIMD's multiply-add. Node has it from version 21. */
export const hasFusedMultiplyAdd = once((): boolean => {
  try {
    const memory = new WebAssembly.Memory({ initial: 1, maximum: 1 });
    const { check } = new WebAssembly.Instance(compile(probe.fused as string, false), { env: { memory } })
      .exports;
    return (check as (two: number) => number)(2) === 11;
  } catch {
    return false;
  }
});

const modules = new Cache<Builds, { id: number; module: WebAssembly.Module }>();

/** A file of kernels/, linked with the generated sweep that it calls, if any. */
export function handWritten(builds: Builds, formula?: Kernel): Kernel {
  const { id, module } = modules.get(builds, () => ({
    id: count++,
    module: compile((hasFusedMultiplyAdd() && builds.fused) || builds.plain, host.sharesMemory),
  }));
  return kernels.get(`${id} ${formula?.id}`, () => ({ id: count++, module, formula }));
}

/** What the `peak` entry does in one unit. */
export const PEAK = { builds: probe, flops: 4096 * 12 * 4 * 2 };
