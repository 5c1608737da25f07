// Where training starts: shrinkage of DCT coefficients, which denoises from the first step.

import {
  type Architecture,
  CELLS,
  type StageWeights,
  weightsOver,
} from '../../models/network/compact/weights.js';
import { OCTAVES } from '../../models/noise.js';
import { dctBasis } from '../../util/dct.js';
import { range, total } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';

/** Coarse to fine, and then twice more from half size. Each quality ends on a fine stage. */
export function architectureFor(planes: number): Architecture {
  return {
    planes,
    filters: planes === 1 ? 32 : 48,
    memory: 16,
    blocks: [4, 2, 1, 2, 1, 1, 2, 1, 1, 1],
    exits: { fast: 3, balanced: 6, best: 10 },
  };
}

const SIDE = 6;

function startFilters(
  stage: StageWeights,
  { planes, filters }: Architecture,
  block: number,
  random: Random,
): void {
  // Brightness gets half of the filters. Colour gets smaller atoms, so that its few still span every frequency.
  const counts = planes === 1 ? [filters] : [filters / 2, filters / 4, filters / 4];
  let filter = 0;
  for (const [plane, count] of counts.entries()) {
    const side = plane === 0 ? SIDE : 4;
    const basis = dctBasis(side);
    const margin = (SIDE - side) / 2;
    const atoms = range(side * side - 1).map((atom) => ({ atom: atom + 1, order: random.uniform() }));
    atoms.sort((a, b) => a.order - b.order);
    for (let i = 0; i < count; i++, filter++) {
      const { atom } = atoms[i % atoms.length];
      const across = atom % side;
      const down = Math.floor(atom / side);
      for (let pixel = 0; pixel < side * side; pixel++) {
        const u = pixel % side;
        const v = Math.floor(pixel / side);
        const x = u + margin;
        const y = v + margin;
        const channel = 4 * plane + 2 * (y & 1) + (x & 1);
        stage.filters[(filter * CELLS + 3 * (y >> 1) + (x >> 1)) * 4 * planes + channel] +=
          basis[across * side + u] * basis[down * side + v];
      }
      // All atoms at every second pixel make a tight frame with the bound side²/4.
      stage.steps[filter] = Math.log(((0.8 * 4) / side ** 2) * (atoms.length / count));
      const octave = Math.log2((0.7 * block * side) / Math.max(across, down));
      const shares = range(planes * OCTAVES).map(
        (j) =>
          Math.exp(-((Math.min(octave, OCTAVES - 1) - (j % OCTAVES)) ** 2)) *
            (Math.floor(j / OCTAVES) === plane ? 1 : 0.01) +
          0.003,
      );
      stage.spectra.set(
        shares.map((share) => Math.log(share / total(shares))),
        filter * shares.length,
      );
    }
  }
}

export function initialWeights(architecture: Architecture, random: Random): Float64Array {
  const { filters, memory, blocks } = architecture;
  const { vector, stages } = weightsOver(architecture);
  const scatter = (numbers: Float64Array, deviation: number): void =>
    numbers.set(numbers.map(() => deviation * random.normal()));
  for (const [index, stage] of stages.entries()) {
    scatter(stage.filters, 0.01);
    startFilters(stage, architecture, blocks[index], random);
    const deviation = 0.7 / Math.sqrt(CELLS * (filters + memory));
    scatter(stage.notice, deviation);
    // Halving sums four pixels.
    scatter(stage.recall, blocks[index] > blocks[index - 1] ? deviation / 4 : deviation);
    scatter(stage.shape, 0.3 / Math.sqrt(memory));
    for (let i = 0; i < filters; i++) stage.shapeBiases[(i * stage.shapeBiases.length) / filters] = -0.6;
    stage.inertia[0] = 0.15;
    stage.pull[0] = Math.log(0.1);
  }
  return vector;
}
