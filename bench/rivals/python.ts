// Runs the rivals that are written in Python.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../runner/benchmark.js';
import { findPython } from './installed.js';

/** Without these, each of NumPy's large arrays is mapped afresh, which some virtual machines make several times slower. */
const KEEP_LARGE_BLOCKS = {
  MALLOC_MMAP_THRESHOLD_: String(2 ** 25),
  MALLOC_TRIM_THRESHOLD_: String(2 ** 30),
};

/** Sends a request as JSON to a script of this folder, and gives its answer. */
export function runPython<Answer>(script: string, request: object): Answer {
  const python = findPython();
  if (!python)
    throw new UsageError('This needs scikit-image; install it, or set PYTHON to a Python that has it');
  const env = { ...process.env, ...KEEP_LARGE_BLOCKS };
  const input = JSON.stringify(request);
  return JSON.parse(execFileSync(python, [`bench/rivals/${script}`], { input, env, encoding: 'utf8' }));
}

export interface ArrayArgument {
  readonly width: number;
  readonly height: number;
  readonly channels?: number;
  readonly data: ArrayLike<number>;
}

export interface Timed {
  readonly data: Float32Array;
  /** Measured inside Python, around the call alone. */
  readonly seconds: number;
}

/** Calls a function of rivals.py once for each list of arrays, all in one process. */
export function callPython(
  name: string,
  calls: readonly (readonly ArrayArgument[])[],
  settings: object = {},
): Timed[] {
  const folder = mkdtempSync(join(tmpdir(), 'limpid-bench-'));
  try {
    const jobs = calls.map((arrays, call) => ({
      output: join(folder, `${call}.out`),
      arrays: arrays.map(({ width, height, channels = 1, data }, i) => {
        const path = join(folder, `${call}.${i}`);
        writeFileSync(path, Float32Array.from(data));
        return { path, shape: channels > 1 ? [height, width, channels] : [height, width] };
      }),
    }));
    const seconds = runPython<number[]>('rivals.py', { name, jobs, settings });
    return jobs.map(({ output }, call) => ({
      data: new Float32Array(new Uint8Array(readFileSync(output)).buffer),
      seconds: seconds[call],
    }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
