// From the trainer's floats to a network's file.

import { withBackend } from '../../src/backends/open.js';
import type { Planar } from '../../src/backends/shape.js';
import { INPUT_WIDTHS, tapsOf } from '../../src/models/network/graph.js';
import { addLayers } from '../../src/models/network/layered.js';
import {
  LAYERED_FORMAT,
  type LayeredNetwork,
  type StoredLayer,
  type StoredMatrix,
} from '../../src/models/network/layered-file.js';
import { Program } from '../../src/models/network/program.js';
import { drawCase } from '../../src/training/damage/histories.js';
import { type Lesson, readerLesson, restorerLesson } from '../../src/training/damage/lessons.js';
import { range, rounded } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import type { Design } from './designs.js';
import { layoutOf } from './native.js';
import { drawKind, RECIPES } from './run.js';

const [CALIBRATION_LESSONS, HEADROOM, FIRST_BOUND] = [600, 1.25, 1000];

const base64 = ({ buffer }: Int8Array | Uint8Array): string => Buffer.from(buffer).toString('base64');
const largest = (values: Float32Array): number =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-12);
const brief = (value: number): number => rounded(value, 4);

function storedMatrix(numbers: Float32Array, outputs: number): StoredMatrix {
  const [unit, scales] = [brief((1.001 * largest(numbers)) / 127 / 255), new Uint8Array(outputs).fill(1)];
  for (const [i, value] of numbers.entries())
    scales[i % outputs] = Math.max(scales[i % outputs], Math.ceil(Math.abs(value) / 127 / unit));
  return {
    unit,
    scales: base64(scales),
    bytes: base64(Int8Array.from(numbers, (value, i) => Math.round(value / unit / scales[i % outputs]))),
  };
}

function storedLayers(design: Design, state: Float32Array): StoredLayer[] {
  const { starts } = layoutOf(design);
  return design.layers.map((layer, index) => {
    const [{ depth, columns }, { outputs }, { taps, biases }] = [tapsOf(design, layer), layer, starts[index]];
    return {
      ...layer,
      bounds: [FIRST_BOUND, FIRST_BOUND],
      ...(layer.biased && {
        biases: storedMatrix(state.subarray(biases, biases + design.conditions * outputs), outputs),
      }),
      taps: storedMatrix(state.subarray(taps, taps + depth * columns), outputs),
    };
  });
}

/** Every stack's largest sample on a lesson. */
function peaksOn(
  network: LayeredNetwork,
  { side, inputs, conditions, faintness }: Lesson,
): Promise<number[]> {
  return withBackend({ backend: 'cpu', threads: 1 }, async (cpu) => {
    const bands = inputs.map((data, i) =>
      cpu.allocate({ width: side >> i, height: side >> i, planes: INPUT_WIDTHS[i] / 4 }, data),
    );
    const program = new Program(cpu);
    const pictureOf = addLayers(program, network, { bands, conditions, faintness }, network.stages.length);
    const pictures = network.layers.map((_, i) => pictureOf(INPUT_WIDTHS.length + i));
    program.endStage();
    const results = program.finish('all');
    const samples = await cpu.read(pictures.flatMap((picture) => results.get(picture) ?? []));
    return samples.map((values) => largest(values as Float32Array));
  });
}

/** Bounds are found on lessons, as the narrowest that hold all of them. */
export async function exported(
  design: Design,
  state: Float32Array,
  pictures: readonly Planar[],
  lessons: number = CALIBRATION_LESSONS,
): Promise<LayeredNetwork> {
  const { role, conditions, stages } = design;
  const ends = design.exits.map((exit) => stages.indexOf(exit - INPUT_WIDTHS.length + 1) + 1);
  const exits = { fast: ends[0], balanced: ends[1] ?? ends[0], best: ends[2] ?? ends[0] };
  const training = { steps: state[state.length - 1] };
  const network = {
    ...LAYERED_FORMAT,
    role,
    conditions,
    stages,
    exits,
    training,
    layers: storedLayers(design, state),
  };
  const [random, seen] = [new Random(1), [] as { faintness: number; peaks: number[] }[]];
  for (const _ of range(lessons)) {
    const given = drawCase(pictures, 64, drawKind(RECIPES[role], random), random);
    const teach = role === 'reader' ? readerLesson : restorerLesson;
    const lesson = await withBackend({ backend: 'cpu', threads: 1 }, (cpu) => teach(cpu, given, random));
    seen.push({ faintness: lesson.faintness, peaks: await peaksOn(network, lesson) });
  }
  const boundsOf = (index: number): number[] => {
    const strongFor = (ratio: number): number =>
      Math.max(...seen.map(({ faintness, peaks }) => peaks[index] / ratio ** faintness));
    const width = (ratio: number): number => strongFor(ratio) * ratio ** 0.3;
    const ratio = [1, 1.4, 2, 2.8, 4, 5.6, 8, 11].reduce((best, other) =>
      width(other) < width(best) ? other : best,
    );
    return [1, ratio].map((factor) => brief(HEADROOM * factor * strongFor(ratio)));
  };
  return {
    ...network,
    layers: network.layers.map((layer, index) => ({ ...layer, bounds: boundsOf(index) })),
  };
}
