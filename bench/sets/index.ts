// Makes the test sets that are our own, from CBSD68.
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { listSet } from '../data.js';
import type { Benchmark, Part } from '../runner/benchmark.js';
import { makeCameraBlur } from './camera-blur.js';
import { makeForwarded } from './forwarded.js';
import { makeHoles } from './holes.js';

const maker = (name: string, make: (scenes: readonly string[], folder: string) => Promise<void>): Part => ({
  async run({ data = '' }) {
    const scenes = listSet(data, 'eval/cbsd68');
    const folder = join(data, 'eval', name);
    if (existsSync(folder)) return { notes: [`${folder} is there already; remove it to make it again`] };
    // A run that is cut short must not leave half a set to be measured.
    const partial = `${folder}.partial`;
    rmSync(partial, { recursive: true, force: true });
    mkdirSync(partial);
    await make(scenes, partial);
    renameSync(partial, folder);
    return { notes: [`Wrote ${readdirSync(folder).length} files into ${folder}`] };
  },
});

export const setsBenchmark: Benchmark = {
  summary: 'makes the test sets camera-blur, holes and forwarded in the data folder',
  parts: {
    'camera-blur': maker('camera-blur', makeCameraBlur),
    holes: maker('holes', makeHoles),
    forwarded: maker('forwarded', makeForwarded),
  },
};
