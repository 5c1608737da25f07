import { upload, zerosLike } from '../../backends/backend.js';
import { CpuBackend } from '../../backends/cpu/backend.js';
import { handWritten, hasFusedMultiplyAdd, PEAK } from '../../backends/cpu/kernels.js';
import { releaseIdle } from '../../backends/warm.js';
import { toPlanar } from '../../image/planes.js';
import { bankOf } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import { gradientPass } from '../../solvers/steps.js';
import { studentTField } from '../../terms/student-t.js';
import { median } from '../../util/numbers.js';
import { rateOf, trialPicture } from './throughput.js';

export interface Arithmetic {
  readonly size: number;
  readonly threads: number;
  readonly fusedMultiplyAdd: boolean;
  /** The filters' multiplies and adds, forward and back, with nothing counted for the potential or for tile edges. */
  readonly gradientGflops: number;
  /** Independent multiply-adds in registers. */
  readonly peakGflops: number;
  readonly share: number;
}

const PEAK_UNITS = 256;
/** Each is timed this many times, and the median counts. */
const TURNS = 3;

/** How near the MRF gradient comes to the most that WebAssembly can do on the same threads. The two are timed in turn. */
export async function measureArithmetic(
  size: number,
  seconds: number,
  threads?: number,
): Promise<Arithmetic> {
  const bank = bankOf(await priorFor('gaussian'));
  releaseIdle();
  const backend = new CpuBackend(threads);
  try {
    const x = upload(backend, toPlanar(trialPicture(size, 1)));
    const findGradient = gradientPass(studentTField(bank));
    const gradient = zerosLike(x);
    const registers = backend.allocate({ width: 128, height: 1, planes: 1 });
    const peak = backend.launcher({
      kernel: handWritten(PEAK.builds),
      entry: 'peak',
      units: PEAK_UNITS,
      unitCost: PEAK.flops,
    });
    const gflops = async (record: () => void, flops: number): Promise<number> => {
      const repeat = (count: number): Promise<void> => {
        for (let i = 0; i < count; i++) record();
        return backend.flush();
      };
      return ((await rateOf(repeat, seconds / TURNS)) * flops) / 1e9;
    };
    const gradients: number[] = [];
    const peaks: number[] = [];
    for (let turn = 0; turn < TURNS; turn++) {
      gradients.push(await gflops(() => findGradient({ x, gradient }), 4 * bank.taps.length * size * size));
      peaks.push(await gflops(() => peak([registers], []), PEAK_UNITS * PEAK.flops));
    }
    const gradientGflops = median(gradients);
    const peakGflops = median(peaks);
    return {
      size,
      threads: backend.threads,
      fusedMultiplyAdd: hasFusedMultiplyAdd(),
      gradientGflops,
      peakGflops,
      share: gradientGflops / peakGflops,
    };
  } finally {
    backend.close();
  }
}
