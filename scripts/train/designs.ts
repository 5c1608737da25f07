// The shapes of the shipped networks.
import { CONDITION_COUNTS, READINGS } from '../../src/models/network/damage.js';
import { type Graph, INPUT_WIDTHS, type Layer, widthOf } from '../../src/models/network/graph.js';
import { range } from '../../src/util/numbers.js';

export interface Design extends Graph {
  readonly role: 'restorer' | 'reader';
  /** The stacks that hold results, and how much each counts in the loss. */
  readonly exits: readonly number[];
  readonly shares: readonly number[];
  /** After how many layers each stage ends. */
  readonly stages: readonly number[];
}

class Builder {
  readonly layers: Layer[] = [];
  readonly stages: number[] = [];

  put(layer: Layer): number {
    return this.layers.push(layer) + INPUT_WIDTHS.length - 1;
  }

  endStage(): void {
    this.stages.push(this.layers.length);
  }

  /** `count` times: add filter responses to the stack, each shrunk by a gate that looks at the same pixels. */
  shrinkages(stack: number, count: number): number {
    const outputs = widthOf(this, stack);
    return range(count).reduce((from) => {
      const seen = this.put({ from, reach: 'around', outputs, activation: 'rectify', biased: true });
      const gate = this.put({ from: seen, reach: 'point', outputs, activation: 'gate', biased: true });
      return this.put({ from, gate, add: from, reach: 'around', outputs, biased: true });
    }, stack);
  }

  /** The stack with this many layers. An input always goes through a layer of its own. */
  fitted(from: number, outputs: number): number {
    return from >= INPUT_WIDTHS.length && widthOf(this, from) === outputs
      ? from
      : this.put({ from, reach: 'point', outputs });
  }

  down(from: number, outputs: number, earlier: number): number {
    return this.put({ from, reach: 'down', outputs, biased: true, add: this.fitted(earlier, outputs) });
  }

  up(from: number, add: number): number {
    return this.put({ from, reach: 'up', outputs: widthOf(this, add), add });
  }
}

/** Each quality is one more cycle from fine to coarse and back, with this many layers at each scale, and this many shrinkages on the way. */
const CYCLES = [
  { widths: [32, 48, 64], counts: [0, 1, 1, 1, 1] },
  { widths: [32, 48, 64], counts: [0, 1, 1, 1, 1] },
  { widths: [48, 64, 64], counts: [1, 2, 1, 2, 2] },
];

function restorer(): Design {
  const net = new Builder();
  const exits: number[] = [];
  let [fine, middle, coarse] = [
    net.put({ from: 0, reach: 'around', outputs: CYCLES[0].widths[0], biased: true }),
    1,
    2,
  ];
  for (const { widths, counts } of CYCLES) {
    fine = net.shrinkages(net.fitted(fine, widths[0]), counts[0]);
    if (counts[0] > 0) net.endStage();
    middle = net.shrinkages(net.down(fine, widths[1], middle), counts[1]);
    net.endStage();
    coarse = net.shrinkages(net.down(middle, widths[2], coarse), counts[2]);
    middle = net.shrinkages(net.up(coarse, middle), counts[3]);
    net.endStage();
    fine = net.shrinkages(net.up(middle, fine), counts[4]);
    exits.push(net.put({ from: fine, reach: 'around', outputs: 16, add: exits.at(-1) }));
    net.endStage();
  }
  return {
    role: 'restorer',
    layers: net.layers,
    stages: net.stages,
    exits,
    shares: [0.2, 0.8, 1],
    conditions: CONDITION_COUNTS.restorer,
  };
}

function reader(): Design {
  const net = new Builder();
  const fine = net.put({ from: 0, reach: 'around', outputs: 32, activation: 'rectify', biased: true });
  const coarse = net.shrinkages(net.down(net.shrinkages(net.down(fine, 32, 1), 1), 48, 2), 3);
  const exit = net.put({ from: coarse, reach: 'around', outputs: 2 * READINGS.count, biased: true });
  net.endStage();
  return {
    role: 'reader',
    layers: net.layers,
    stages: net.stages,
    exits: [exit],
    shares: [1],
    conditions: CONDITION_COUNTS.reader,
  };
}

export const DESIGNS = { restorer, reader };
