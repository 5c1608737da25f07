import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Debian's packages are seen only by Debian's own Python, which may not be first on the PATH. */
export const interpreter = [process.env.PYTHON, 'python3', '/usr/bin/python3'].find(
  (python) => python && spawnSync(python, ['-c', 'import skimage']).status === 0,
);

// NumPy's large arrays would each be mapped afresh, which some virtual machines make several times slower.
Object.assign(process.env, { MALLOC_MMAP_THRESHOLD_: 2 ** 25, MALLOC_TRIM_THRESHOLD_: 2 ** 30 });

export const hasPython: boolean = interpreter !== undefined;

export interface Grid32 {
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
  calls: readonly (readonly Grid32[])[],
  settings: object = {},
): Timed[] {
  if (!interpreter) throw new Error('scikit-image is not installed');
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
    const input = JSON.stringify({ name, jobs, settings });
    const seconds: number[] = JSON.parse(
      execFileSync(interpreter, ['bench/rivals/rivals.py'], { input, encoding: 'utf8' }),
    );
    return jobs.map(({ output }, call) => ({
      data: new Float32Array(new Uint8Array(readFileSync(output)).buffer),
      seconds: seconds[call],
    }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
