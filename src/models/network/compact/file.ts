// A compact network as JSON: see docs/formats.md.
import { oncePerObject } from '../../../util/lazy.js';
import { nonNegative, numberRule, wholeNumber } from '../../../util/rules.js';
import { among, demand, demandBytes, demandVersion, listOf } from '../../demand.js';
import { type Architecture, type Part, partSizes, QUALITIES, type Weights, weightsOver } from './weights.js';

const NETWORK_FORMAT = 'limpid-network';
const VERSION = 1;

/** A part's numbers: signed bytes in base64, each times `unit`. */
interface Packed {
  readonly unit: number;
  readonly bytes: string;
}

/** An unrolled denoiser, as its JSON file holds it. */
export interface Network extends Architecture {
  readonly format: string;
  readonly version: number;
  readonly stages: readonly Readonly<Record<Part, Packed>>[];
  readonly training?: Readonly<Record<string, unknown>>;
}

export function isNetwork(value: unknown): value is Network {
  return (value as Network)?.format === NETWORK_FORMAT;
}

function packed(numbers: Float64Array): Packed {
  const unit = Number(
    (numbers.reduce((most, value) => Math.max(most, Math.abs(value)), 0) / 127).toPrecision(5),
  );
  const characters = Array.from(numbers, (value) => String.fromCharCode(Math.round(value / unit) & 255));
  return { unit, bytes: btoa(characters.join('')) };
}

export function networkOf(weights: Weights, training: Network['training']): Network {
  const { planes, filters, memory, blocks, exits } = weights;
  const stages = weights.stages.map((stage) =>
    Object.fromEntries(Object.entries(stage).map(([part, numbers]) => [part, packed(numbers)])),
  ) as unknown as Network['stages'];
  return {
    format: NETWORK_FORMAT,
    version: VERSION,
    planes,
    filters,
    memory,
    blocks,
    exits,
    training,
    stages,
  };
}

function checkArchitecture({ version, planes, filters, memory, blocks, exits, stages }: Network): void {
  demandVersion('network', version, VERSION);
  const eights = numberRule(
    'a multiple of 8, up to 128',
    (count) => count % 8 === 0 && count > 0 && count <= 128,
  );
  demand('planes', planes, among(1, 3));
  demand('filters', filters, eights);
  demand('memory', memory, eights);
  demand('blocks', blocks, listOf(1, 64));
  // The memory is halved or doubled between stages, and no more.
  for (const [i, block] of blocks.entries())
    demand(
      `blocks[${i}]`,
      block,
      among(...[1, 2, 4].filter((side) => i === 0 || side * blocks[i - 1] !== 4 || side === 2)),
    );
  for (const quality of QUALITIES)
    demand(`exits.${quality}`, exits?.[quality], wholeNumber(1, blocks.length));
  demand('stages', stages, listOf(blocks.length, blocks.length));
}

/** Checks every member of a network, and gives its numbers. */
export const weightsOf = oncePerObject((network: Network): Weights => {
  checkArchitecture(network);
  const weights = weightsOver(network);
  for (const [index, stage] of weights.stages.entries()) {
    for (const [part, size] of Object.entries(partSizes(network, index)) as [Part, number][]) {
      const { unit, bytes: text } = network.stages[index]?.[part] ?? {};
      demand(`stages[${index}].${part}.unit`, unit, nonNegative);
      stage[part].set(
        Float64Array.from(demandBytes(`stages[${index}].${part}.bytes`, text, size), (byte) => unit * byte),
      );
    }
  }
  return weights;
});
