// Each hot kernel against the most that this machine's memory and arithmetic allow, measured in the same run.
import { type Field, zerosLike } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { CpuBackend } from '../../src/backends/cpu/backend.js';
import { plus } from '../../src/backends/formula/expression.js';
import { pass } from '../../src/backends/pass.js';
import { dualRof } from '../../src/models/rof.js';
import { fft } from '../../src/operators/fourier.js';
import { Layers, stackOf } from '../../src/operators/layers.js';
import { advance } from '../../src/solvers/driver.js';
import { ipiasco } from '../../src/solvers/ipiasco.js';
import { measureArithmetic } from '../../src/tasks/bench/arithmetic.js';
import { rateOf } from '../../src/tasks/bench/throughput.js';
import { Random } from '../../src/util/random.js';

const SIDE = 1024;

export async function limitsTable(): Promise<string[][]> {
  const { gradientGflops, peakGflops } = await measureArithmetic(SIDE, 1.5);
  const [backend, random, area] = [new CpuBackend(), new Random(1), SIDE * SIDE];
  const field = (planes: number, width: number = SIDE, height: number = SIDE): Field =>
    backend.allocate(
      { width, height, planes },
      new Float32Array(planes * width * height).map(() => random.normal()),
    );
  const rate = (record: () => unknown): Promise<number> =>
    rateOf((count) => {
      for (let i = 0; i < count; i++) record();
      return backend.flush();
    }, 0.8);

  // The same five planes as Huber-ROF, read and written with next to no arithmetic.
  const [noisy, stream] = [
    field(1),
    pass<{ a: Field; b: Field; c: Field }>('stream', ({ a, b, c }) => ({
      write: { b: plus(plus(a, b), [c[0], c[0]]) },
    })),
  ];
  const streamed = { a: field(2), b: field(2), c: noisy };
  const bandwidth = ((await rate(() => stream(streamed))) * 28 * area) / 1e9;
  const iterates = ipiasco(dualRof({ noisy, lambda: 0.05, epsilon: 0.1 }));
  const huber = await rateOf((count) => advance(iterates, count).then(() => backend.flush()), 0.8);

  const [layers, cells] = [new Layers(backend, 'mirror'), { width: SIDE / 4, height: SIDE / 4 }];
  const filters = {
    size: 3,
    inputs: 32,
    outputs: 16,
    taps: new Float64Array(9 * 32 * 16).fill(0.1),
  } as const;
  const [from, into] = [field(1, cells.width, 32 * cells.height), backend.allocate(stackOf(cells, 16))];
  const mixing =
    ((await rate(() => layers.mix(filters, from, into))) *
      2 *
      filters.taps.length *
      cells.width *
      cells.height) /
    1e9;

  const spectrum = zerosLike(computed(noisy, fft, { width: SIDE / 2 + 1, height: SIDE }));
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
  return [
    ['kernel', 'runs at', 'limit', 'share'],
    row('Huber-ROF sweep', (huber * 28 * area) / 1e9, 'GB/s', bandwidth),
    row('filter bank of mrf', gradientGflops, 'GFLOP/s', peakGflops),
    row('filter bank across layers', mixing, 'GFLOP/s', peakGflops),
    row('FFT, at 2.5 n log₂ n operations', fourier, 'GFLOP/s', peakGflops),
  ];
}
