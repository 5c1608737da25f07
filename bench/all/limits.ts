// Each hot kernel against the most that this machine's memory and arithmetic allow, measured in the same run.
import { type Field, zerosLike } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { CpuBackend } from '../../src/backends/cpu/backend.js';
import { plus } from '../../src/backends/formula/expression.js';
import { pass } from '../../src/backends/pass.js';
import { tensorShape } from '../../src/backends/tensor.js';
import { dualRof } from '../../src/models/rof.js';
import { fft } from '../../src/operators/fourier.js';
import { convolve } from '../../src/operators/layers.js';
import { advance } from '../../src/solvers/driver.js';
import { ipiasco } from '../../src/solvers/ipiasco.js';
import { measureArithmetic } from '../../src/tasks/bench/arithmetic.js';
import { rateOf } from '../../src/tasks/bench/throughput.js';
import { Random } from '../../src/util/random.js';
import { type Flags, type Result, scaled } from '../runner/benchmark.js';

export async function limits(flags: Flags): Promise<Result> {
  const side = scaled(flags, 1024, 128);
  const { gradientGflops, peakGflops } = await measureArithmetic(side, 1.5);
  const backend = new CpuBackend();
  const random = new Random(1);
  const area = side * side;
  const field = (planes: number, width: number = side, height: number = side): Field =>
    backend.allocate(
      { width, height, planes },
      new Float32Array(planes * width * height).map(() => random.normal()),
    );
  const rate = (record: () => unknown): Promise<number> =>
    rateOf((count) => {
      for (let i = 0; i < count; i++) record();
      return backend.flush();
    }, 0.8);

  // This sweep reads five planes and writes two, as Huber-ROF does: 28 bytes a pixel, with next to no arithmetic.
  const noisy = field(1);
  const stream = pass<{ a: Field; b: Field; c: Field }>('stream', ({ a, b, c }) => ({
    write: { b: plus(plus(a, b), [c[0], c[0]]) },
  }));
  const streamed = { a: field(2), b: field(2), c: noisy };
  const bandwidth = ((await rate(() => stream(streamed))) * 28 * area) / 1e9;
  const iterates = ipiasco(dualRof({ noisy, lambda: 0.05, epsilon: 0.1 }));
  const huber = await rateOf((count) => advance(iterates, count).then(() => backend.flush()), 0.8);

  const cells = { width: side / 4, height: side / 4 };
  const filters = {
    kernelSize: 3,
    inputs: 32,
    outputs: 16,
    weights: new Float64Array(9 * 32 * 16).fill(0.1),
  } as const;
  const from = field(1, cells.width, 32 * cells.height);
  const into = backend.allocate(tensorShape(cells, 16));
  const mixing =
    ((await rate(() => convolve(filters, from, into, false))) *
      2 *
      filters.weights.length *
      cells.width *
      cells.height) /
    1e9;

  const spectrum = zerosLike(computed(noisy, fft, { width: side / 2 + 1, height: side }));
  const transform = pass<{ x: Field; spectrum: Field }>('transform', ({ x }) => ({
    write: { spectrum: fft(x) },
  }));
  const fourier =
    ((await rate(() => transform({ x: noisy, spectrum }))) * 2.5 * area * Math.log2(area)) / 1e9;
  backend.close();

  const row = (name: string, figure: number, unit: string, limit: number): string[] => [
    name,
    `${figure.toFixed(0)} ${unit}`,
    `${limit.toFixed(0)} ${unit}`,
    `${((100 * figure) / limit).toFixed(0)}%`,
  ];
  const rows = [
    ['kernel', 'runs at', 'limit', 'share'],
    row('Huber-ROF sweep', (huber * 28 * area) / 1e9, 'GB/s', bandwidth),
    row('filter bank of mrf', gradientGflops, 'GFLOP/s', peakGflops),
    row('convolution in floats', mixing, 'GFLOP/s', peakGflops),
    row('FFT, at 2.5 n log₂ n operations', fourier, 'GFLOP/s', peakGflops),
  ];
  return { rows };
}
