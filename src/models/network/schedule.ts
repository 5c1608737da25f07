// The order in which a graph's layers run, and the fields that hold their values. Neither depends on the picture's size.
import { CHANNEL_GROUP } from '../../backends/tensor.js';
import { Cache } from '../../util/cache.js';
import { oncePerObject } from '../../util/lazy.js';
import { roundUp } from '../../util/numbers.js';
import { fusedAt, type Operation, resultsOf } from './fuse.js';
import { type AnyLayer, type Dimensions, dimensionsOf, type Graph, operandsOf } from './graph.js';

/** How a value is held. A quantised tensor's channels include those that pad it for the kernels. */
export interface Storage extends Dimensions {
  readonly layout: 'picture' | 'float tensor' | 'quantised tensor';
}

export const storageOf = oncePerObject((graph: Graph<AnyLayer>): readonly Storage[] => {
  const values: Storage[] = [];
  for (const [value, { channels, scale }] of dimensionsOf(graph).entries()) {
    const layer = graph.layers[value - graph.inputs.length];
    if (!layer || layer.kind === 'shuffle') values.push({ layout: 'picture', channels, scale });
    else if ('bounds' in layer)
      values.push({ layout: 'quantised tensor', channels: roundUp(channels, CHANNEL_GROUP), scale });
    else
      values.push({
        layout: layer.kind === 'formula' ? values[layer.from].layout : 'float tensor',
        channels,
        scale,
      });
  }
  return values;
});

export interface Schedule {
  readonly operations: readonly Operation[];
  /** The index of the slot that holds each value. */
  readonly slotOf: readonly number[];
  /** There is a field for each. */
  readonly slots: readonly Storage[];
}

/** The operations that the `wanted` values need, in order, if `operationFor` makes each value. */
function neededFor(
  graph: Graph<AnyLayer>,
  wanted: readonly number[],
  operationFor: (value: number) => Operation,
): Operation[] {
  const values = new Set(wanted);
  const needed: Operation[] = [];
  for (let value = Math.max(...wanted); value >= graph.inputs.length; value--) {
    if (!values.has(value)) continue;
    needed.unshift(operationFor(value));
    for (const operand of needed[0].operands) values.add(operand);
    for (const result of resultsOf(needed[0])) values.delete(result);
  }
  return needed;
}

function scheduled(graph: Graph<AnyLayer>, wanted: readonly number[], fuses: boolean): Schedule {
  const first = graph.inputs.length;
  const plain = (value: number): Operation => ({ value, operands: operandsOf(graph.layers[value - first]) });
  const layerByLayer = neededFor(graph, wanted, plain);
  const uses = [...wanted, ...layerByLayer.flatMap(({ operands }) => operands)];
  const isUsedOnce = (value: number): boolean => uses.indexOf(value) === uses.lastIndexOf(value);
  const needed = fuses
    ? neededFor(graph, wanted, (value) => fusedAt(graph, value, isUsedOnce) ?? plain(value))
    : layerByLayer;
  const lastReaders = new Map(
    needed.flatMap((operation) => operation.operands.map((operand) => [operand, operation])),
  );

  const storage = storageOf(graph);
  const slots: Storage[] = [];
  const slotOf: number[] = [];
  const free = new Set<number>();
  for (const operation of needed) {
    const { value, operands } = operation;
    const spent = operands
      .filter(
        (operand) => operand >= first && !wanted.includes(operand) && lastReaders.get(operand) === operation,
      )
      .map((operand) => slotOf[operand]);
    // A formula works pixel by pixel, so it may overwrite what it reads.
    const isPointwise = graph.layers[value - first].kind === 'formula' && !operation.fused;
    if (isPointwise) for (const slot of spent) free.add(slot);
    for (const result of resultsOf(operation)) {
      const { layout, channels, scale } = storage[result];
      slotOf[result] =
        [...(isPointwise ? spent : []), ...free].find(
          (i) => slots[i].layout === layout && slots[i].channels === channels && slots[i].scale === scale,
        ) ?? slots.push(storage[result]) - 1;
      free.delete(slotOf[result]);
    }
    if (!isPointwise) for (const slot of spent) free.add(slot);
  }
  return { operations: needed, slotOf, slots };
}

const schedulesOf = oncePerObject((_: Graph<AnyLayer>) => new Cache<string, Schedule>(8));

/** Only what the `wanted` values need is run. They keep their fields, and any other's is used again once nothing reads it. */
export function scheduleOf(graph: Graph<AnyLayer>, wanted: readonly number[], fuses: boolean): Schedule {
  return schedulesOf(graph).get(`${wanted} ${fuses}`, () => scheduled(graph, wanted, fuses));
}
