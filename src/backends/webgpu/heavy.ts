import banded from '../../../shaders/banded.wgsl';
import blockwise from '../../../shaders/blockwise.wgsl';
import borders from '../../../shaders/borders.wgsl';
import convolve from '../../../shaders/convolve.wgsl';
import matrix from '../../../shaders/matrix.wgsl';
import pixels from '../../../shaders/pixels.wgsl';
import reframe from '../../../shaders/reframe.wgsl';
import resample from '../../../shaders/resample.wgsl';
import weightGradient from '../../../shaders/weight-gradient.wgsl';
import { type Field, type Launch, upload } from '../backend.js';
import { BORDERS, type Correlation, type HeavyKernel, nonZeroTaps } from '../heavy.js';
import type { Repacking, Unpacking } from '../packed.js';
import { areaOf, type Grid, type Shape, sampleCount, tilesOver } from '../shape.js';
import type { WeightGradient } from '../tensor.js';
import { fusionLaunch } from './convolution.js';
import type { Dispatcher } from './dispatch.js';
import { fourierLaunch } from './fft.js';
import { filteringLaunch } from './filter-bank.js';
import { patchLaunch } from './patches.js';
import { shufflingLaunch } from './shuffle.js';

const REFRAMING = borders + reframe;
const READS_AND_WRITES = ['read-only-storage', 'storage'] as const;

function groupsOver(shape: Shape, tile: Grid): [number, number, number] {
  const { width, height } = tilesOver(shape, tile);
  return [width, height, shape.planes];
}

/** A shader with an invocation for each sample of the output. Its numbers start with the source's size. */
function perSample(
  backend: Dispatcher,
  code: string,
  entry: string,
  [from, into]: Shape[],
  more: readonly number[] = [],
  table?: Field,
  overlap: Grid = { width: 0, height: 0 },
): Launch {
  // A workgroup reads its share of the source, and `overlap` more.
  const tiles = tilesOver(into, backend.device.workgroup);
  const samplesRead =
    from.planes *
    (from.width + (tiles.width - 1) * overlap.width) *
    (from.height + (tiles.height - 1) * overlap.height);
  const numbers = [from.width, from.height, ...more];
  const launch = backend.launcher({
    shader: { code, entry, bindings: table ? [...READS_AND_WRITES, 'read-only-storage'] : READS_AND_WRITES },
    label: entry,
    grid: into,
    groups: groupsOver(into, backend.device.workgroup),
    numberCount: numbers.length,
    cost: (table?.width ?? 40) * sampleCount(into),
    bytes: 4 * (samplesRead + sampleCount(into) + (table ? sampleCount(table) : 0)),
    takesBands: entry === 'correlate',
  });
  return (fields) => launch(table ? [...fields, table] : fields, numbers);
}

const along = (axis: 'across' | 'down', length: number): Grid =>
  axis === 'down' ? { width: 0, height: length } : { width: length, height: 0 };

function correlation(backend: Dispatcher, { filter }: Correlation, from: Shape, into: Shape): Launch {
  const taps = Float32Array.from(nonZeroTaps(filter).flatMap(({ x, y, weight }) => [x, y, weight]));
  const table = backend.allocate({ width: taps.length, height: 1, planes: 1 }, taps);
  const overlap = { width: filter.width - 1, height: filter.height - 1 };
  return perSample(backend, convolve, 'correlate', [from, into], [taps.length / 3], table, overlap);
}

function packedLaunch(backend: Dispatcher, kernel: Unpacking | Repacking, from: Shape, into: Shape): Launch {
  const { kind, channels, sampleBytes } = kernel;
  const own =
    kind === 'unpack'
      ? [0, 0, into.planes, kernel.isVisibility, 0]
      : [kernel.box.left, kernel.box.top, from.planes, kernel.isMasked, kernel.isOpaque];
  const numbers = [from.width, from.height, channels, sampleBytes, ...own.map(Number)];
  const launch = backend.launcher({
    shader: {
      code: pixels,
      entry: kind,
      bindings:
        kind === 'unpack'
          ? READS_AND_WRITES
          : [...READS_AND_WRITES, 'read-only-storage', 'read-only-storage'],
    },
    label: kind,
    grid: into,
    groups: groupsOver(into, backend.device.workgroup),
    numberCount: numbers.length,
    cost: 40 * (sampleCount(from) + sampleCount(into)),
    bytes: 4 * (sampleCount(from) + sampleCount(into)),
  });
  return (fields) => launch(fields, numbers);
}

function weightGradientLaunch(
  backend: Dispatcher,
  kernel: WeightGradient,
  from: Shape,
  table: Shape,
): Launch {
  const { kind, kernelSize, inputs, outputs } = kernel;
  const grid = { width: from.width, height: from.height / inputs };
  const launch = backend.launcher({
    shader: {
      code: weightGradient,
      entry: 'weight_gradient',
      bindings: [...READS_AND_WRITES, 'read-only-storage'],
    },
    label: kind,
    grid,
    groups: [table.width / 4, table.height],
    numberCount: 2,
    cost: 2 * kernelSize * kernelSize * outputs * sampleCount(from),
    // A workgroup reads one channel and four of the gradient's, for its four numbers.
    bytes: sampleCount(table) * (5 * areaOf(grid) + 4),
  });
  return (fields) => launch(fields, [kernelSize, inputs]);
}

export function prepareHeavy(backend: Dispatcher, kernel: HeavyKernel, from: Shape, into: Shape): Launch {
  switch (kernel.kind) {
    case 'unpack':
    case 'pack':
      return packedLaunch(backend, kernel, from, into);
    case 'extend':
    case 'fold':
      return perSample(
        backend,
        REFRAMING,
        kernel.kind,
        [from, into],
        [kernel.left, kernel.top, BORDERS.indexOf(kernel.border)],
      );
    case 'halve':
    case 'double':
      return perSample(backend, resample, kernel.kind, [from, into]);
    case 'unshuffle':
    case 'shuffle':
      return shufflingLaunch(backend, kernel, from, into);
    case 'convolution':
      return fusionLaunch(backend, { filters: kernel }, from, into);
    case 'weight-gradient':
      return weightGradientLaunch(backend, kernel, from, into);
    case 'multiply':
      return backend.launcher({
        shader: { code: matrix, entry: 'multiply', bindings: [...READS_AND_WRITES, 'read-only-storage'] },
        label: 'multiply',
        grid: { width: into.width, height: from.width },
        groups: groupsOver(into, backend.device.workgroup),
        numberCount: 0,
        cost: 2 * from.width * sampleCount(into),
      });
    case 'banded': {
      const { axis, band } = kernel;
      const numbers = [Number(axis === 'down'), band.width - 1];
      return perSample(
        backend,
        banded,
        'banded',
        [from, into],
        numbers,
        upload(backend, band),
        along(axis, band.width - 2),
      );
    }
    case 'blockwise': {
      const { axis, matrix, start, stride } = kernel;
      const numbers = [Number(axis === 'down'), start, stride, matrix.width, matrix.height];
      return perSample(
        backend,
        blockwise,
        'blockwise',
        [from, into],
        numbers,
        upload(backend, matrix),
        along(axis, Math.max(0, matrix.height - stride)),
      );
    }
    case 'match':
    case 'vote':
      return patchLaunch(backend, kernel, from);
    case 'correlate':
      return correlation(backend, kernel, from, into);
    case 'fft':
      return fourierLaunch(backend, 1, from, into, kernel.depth);
    case 'ifft':
      return fourierLaunch(backend, -1, into, from, kernel.depth);
    default:
      return filteringLaunch(backend, kernel, from, into);
  }
}
