import common from '../../../shaders/convolution.wgsl';
import layer from '../../../shaders/layer.wgsl';
import shrink from '../../../shaders/shrink.wgsl';
import { Cache } from '../../util/cache.js';
import { range } from '../../util/numbers.js';
import type { Launch } from '../backend.js';
import { apply } from '../formula/expression.js';
import { programOf } from '../formula/program.js';
import { areaOf, type Grid, tilesOver } from '../shape.js';
import {
  type Convolving,
  depthOf,
  type Fusion,
  LARGEST_HALF_FLOAT,
  type TensorShape,
  WIDEST_SHRINKAGE,
} from '../tensor.js';
import type { Device, Shader } from './device.js';
import type { Dispatcher } from './dispatch.js';
import { emitFunction } from './emit.js';
import { specialised } from './specialise.js';
import { LAYOUTS, type Layout, layoutOf, tensorBindings } from './tensors.js';
import { pixelsRead } from './traffic.js';
import { type Slicing, uploadWeights } from './weights.js';

const CODES = { convolution: common + layer, shrink: common + shrink };
/** The waves of a workgroup. */
const WAVES = 4;
/**
 * An invocation keeps about this many quads of sums, which leaves registers for several waves on any GPU. A software
 * adapter is slow to compile so many.
 */
const SUMS = { hardware: 16, software: 8 };
const LONGEST_COLUMN = 4;
/** Half floats sum the products of this many quads, and single ones sum those sums. */
const BATCH = 4;
/** How many numbers the shader's `Launch` has, with its biases. */
const NUMBERS = 12 + 3 * WIDEST_SHRINKAGE;
const UNBOUNDED = 3e38;
const READ = 'read-only-storage';
/** The source, the result, the table, the gate and the addend. */
const BINDINGS = [READ, 'storage', READ, READ, READ] as const;
const KEEPING_NOTHING = 'fn store_kept(quad: i32, at: vec2i, size: vec2i, value: vec4f) {}';
const functions = new Cache<string, string>(64);
const GATING = programOf(2, ([sum, gate]) => [apply('mul', sum, gate)]);

/** How a wave's lanes lie on the picture. A software adapter has few, and is slow to clear a large workgroup's memory. */
function waveOf({ adapter, workgroup }: Device): Grid {
  return adapter.software ? { width: 8, height: 1 } : { width: 16, height: areaOf(workgroup) / WAVES / 16 };
}

/**
 * A shrinkage has all its slices in one workgroup. Any other convolution has slices of one size, so that pipelines are
 * few.
 */
function slicingOf({ filters, shrinkage, sourcePlanes, resultPlanes }: Fusion, batch: number): Slicing {
  const { inputs, outputs, upscale = 1 } = filters;
  const outputQuads = resultPlanes ?? outputs / 4;
  const quads = shrinkage ? Math.ceil(outputQuads / WAVES) : 4;
  const slices = Math.ceil((outputQuads * upscale ** 2) / quads);
  return { slices, quads, batch, inputQuads: sourcePlanes ?? inputs / 4, outputQuads };
}

/** Whether a batch's sum stays well within the range of half floats. */
function fitsHalves({ quantisation }: Convolving): boolean {
  if (!quantisation) return false;
  const { steps, from } = quantisation;
  return 4 * BATCH * 127 * Math.max(...steps) * from.step * from.most < LARGEST_HALF_FLOAT;
}

function biasesOf({ outputs, biases, activation }: Convolving): number[] {
  const shift = activation === 'hardSigmoid' ? 0.5 : 0;
  return range(Math.max(outputs, WIDEST_SHRINKAGE)).map((i) => (biases?.[i] ?? 0) + shift);
}

/** How a fusion's tensors are held, and what its products are. */
interface Formats {
  readonly source: Layout;
  readonly result: Layout;
  /** Of the other fields, which are as the convolution's own result would be. */
  readonly joined: Layout;
  readonly isHalf: boolean;
}

/** The convolutions that read the source. */
const readersOf = ({ filters, shrinkage }: Fusion): Convolving[] =>
  shrinkage ? [filters, shrinkage.hidden] : [filters];

function formatsOf(device: Device, fusion: Fusion, from: TensorShape, into: TensorShape): Formats {
  const joined = layoutOf(device, into);
  const source = fusion.sourcePlanes ? LAYOUTS.floats : layoutOf(device, from);
  const result = fusion.resultPlanes ? LAYOUTS.floats : joined;
  return { source, result, joined, isHalf: source.bytes === 2 && readersOf(fusion).every(fitsHalves) };
}

function readsThird({ filters, shrinkage, formula }: Fusion): boolean {
  if (!formula) return !shrinkage && Boolean(filters.isGated);
  return formula.instructions.some((instruction) => instruction.op === 'load' && instruction.plane === 1);
}

function shaderFor(
  fusion: Fusion,
  { source, result, joined, isHalf }: Formats,
  { quads, batch }: Slicing,
  wave: Grid,
  column: number,
): Shader {
  const { filters, shrinkage, formula = GATING, isKept = false, isSourceDoubled = false } = fusion;
  const entry = shrinkage ? 'shrink' : 'convolution';
  const real = isHalf ? 'f16' : 'f32';
  const tensors = tensorBindings([
    { name: 'source', layout: source, real, isPicture: 'launch.source_planes > 0.0' },
    { name: 'result', layout: result, isWritten: true, isPicture: 'launch.result_planes > 0.0' },
    undefined,
    shrinkage ? undefined : { name: 'gates', layout: joined },
    { name: 'addend', layout: joined },
    isKept ? { name: 'kept', layout: joined, isWritten: true } : undefined,
  ]);
  const code = specialised(CODES[entry], {
    QUADS: quads * readersOf(fusion).length,
    OWN: quads,
    COLUMN: column,
    WAVE: areaOf(wave),
    ACROSS: wave.width,
    WAVES,
    BATCH: batch,
    READS_GATES: readsThird(fusion),
    IS_DOUBLED: isSourceDoubled,
    IS_HALF: isHalf,
    IS_PERIODIC: filters.isPeriodic ?? false,
  });
  return {
    code,
    prefix: `${tensors} ${isKept ? '' : KEEPING_NOTHING} alias Real = ${real};\n${functions.get(formula.key, () => emitFunction(formula, 2))}\n`,
    entry,
    bindings: isKept ? [...BINDINGS, 'storage'] : BINDINGS,
  };
}

function numbersFor(
  fusion: Fusion,
  { result }: Formats,
  { inputQuads, outputQuads, slices }: Slicing,
): number[] {
  const { filters, shrinkage, sourcePlanes = 0, resultPlanes = 0 } = fusion;
  const { kernelSize, stride = 1, upscale = 1, activation, isAdded = false } = filters;
  const largest = result.bytes === 2 ? LARGEST_HALF_FLOAT : UNBOUNDED;
  return [
    ...[kernelSize, stride, upscale, inputQuads, outputQuads, slices, Number(isAdded)],
    ...[activation ? 0 : -largest, activation === 'hardSigmoid' ? 1 : largest, sourcePlanes, resultPlanes, 0],
    ...(shrinkage ? [filters, shrinkage.hidden, shrinkage.gate] : [filters]).flatMap(biasesOf),
  ];
}

export function fusionLaunch(
  backend: Dispatcher,
  fusion: Fusion,
  from: TensorShape,
  into: TensorShape,
): Launch {
  const { device } = backend;
  const { filters, shrinkage, isKept = false, isSourceDoubled } = fusion;
  const { kernelSize, inputs, stride = 1, upscale = 1, isAdded = false } = filters;
  const readers = readersOf(fusion);
  const formats = formatsOf(device, fusion, from, into);
  const slicing = slicingOf(fusion, formats.isHalf ? BATCH : 1);
  const { slices, quads, inputQuads, outputQuads } = slicing;
  const table = uploadWeights(backend, readers, slicing, formats.isHalf);
  const gateTable =
    shrinkage &&
    uploadWeights(backend, [shrinkage.gate], { ...slicing, batch: 1, inputQuads: slices * quads });

  const sums = SUMS[device.adapter.software ? 'software' : 'hardware'];
  const column = Math.min(LONGEST_COLUMN, Math.round(sums / quads / readers.length));
  const wave = waveOf(device);
  const stacked = shrinkage ? 1 : Math.floor(WAVES / Math.min(slices, WAVES));
  const grid = { width: from.width / stride, height: from.height / inputs / stride };
  const tile = { width: wave.width, height: wave.height * column * stacked };
  const tiles = tilesOver(grid, tile);
  const deep = Math.ceil(slices / WAVES);

  const results = 4 * outputQuads * upscale ** 2 * areaOf(grid);
  // Through a doubling, a rim of one pixel reaches into a whole coarse one.
  const rim = (kernelSize - stride) * (isSourceDoubled ? 2 : 1);
  const read =
    (deep * 4 * inputQuads * stride ** 2 * pixelsRead(grid, tile, { width: rim, height: rim })) /
    (isSourceDoubled ? 4 : 1);
  const others = [readsThird(fusion), isAdded, isKept].filter(Boolean).length;
  const shader = shaderFor(fusion, formats, slicing, wave, column);
  const launch = backend.launcher({
    shader,
    label: shader.entry,
    grid,
    groups: [tiles.width, tiles.height, deep],
    numberCount: NUMBERS,
    cost: 2 * (readers.length * depthOf(filters) + (shrinkage ? depthOf(shrinkage.gate) : 0)) * results,
    takesBands: true,
    bytes:
      formats.source.bytes * read +
      (formats.result.bytes + formats.joined.bytes * others) * results +
      4 * (table.width + (gateTable?.width ?? 0)),
  });
  const numbers = numbersFor(fusion, formats, slicing);
  return ([source, result, third = source, addend = source, kept]) =>
    launch([source, result, table, gateTable ?? third, addend, ...(isKept ? [kept] : [])], numbers);
}
