// Which of a graph's layers a backend may run as one `Fusion`, so that the tensors between them never go through memory.
import { WIDEST_SHRINKAGE } from '../../backends/tensor.js';
import { type AnyLayer, type Convolution, type Graph, operandsOf } from './graph.js';

/** The values of a fusion's convolutions, and of the fields that it reads. */
export interface Fused {
  readonly filters: number;
  readonly shrinkage?: { readonly hidden: number; readonly gate: number };
  readonly source: number;
  /** A gate, or a formula's other operand. */
  readonly third?: number;
  readonly addend?: number;
  /** Whether the value of `filters` has other uses than the formula, so that it is written too. */
  readonly isKept?: boolean;
}

/** One launch of a kernel. */
export interface Operation {
  readonly value: number;
  readonly operands: readonly number[];
  readonly fused?: Fused;
}

/** The values that an operation writes. */
export function resultsOf({ value, fused }: Operation): number[] {
  return fused?.isKept ? [value, fused.filters] : [value];
}

/** An input has no layer. */
type LayerOf = (value: number) => AnyLayer | undefined;
type Filters = Omit<Convolution, 'bounds'>;

function isShuffling(layer: AnyLayer | undefined, kind: 'unshuffle' | 'shuffle'): layer is AnyLayer {
  return layer?.kind === kind && layer.factor === 2 && (('pool' in layer && layer.pool) || 1) === 1;
}

/** Whether a layer is a convolution with this activation or none, and with neither a gate nor an addend. */
function isPlain(layer: AnyLayer | undefined, activation?: string): layer is AnyLayer & Filters {
  return layer?.kind === 'convolution' && layer.activation === activation && operandsOf(layer).length === 1;
}

function shrinkageOf(layerOf: LayerOf, filters: Filters): Fused['shrinkage'] {
  if (filters.gate === undefined || filters.kernelSize !== 3 || filters.channels > WIDEST_SHRINKAGE)
    return undefined;
  const gate = layerOf(filters.gate);
  if (!isPlain(gate, 'hardSigmoid') || gate.kernelSize !== 1 || gate.upscale === 2) return undefined;
  const hidden = layerOf(gate.from);
  const fits =
    isPlain(hidden, 'relu') &&
    hidden.kernelSize === 3 &&
    hidden.from === filters.from &&
    hidden.channels === filters.channels;
  return fits ? { hidden: gate.from, gate: filters.gate } : undefined;
}

/** A convolution with what comes before it. */
function convolutionAt(layerOf: LayerOf, value: number): Fused | undefined {
  const layer = layerOf(value);
  if (layer?.kind !== 'convolution') return undefined;
  const shrinkage = shrinkageOf(layerOf, layer);
  const own = { filters: value, source: layer.from, addend: layer.add };
  if (shrinkage) return { ...own, shrinkage };
  const before = layerOf(layer.from);
  const readsThrough = before?.kind === 'double' || isShuffling(before, 'unshuffle');
  return { ...own, third: layer.gate, ...(readsThrough && { source: before.from }) };
}

function fusedFor(
  layerOf: LayerOf,
  value: number,
  isUsedOnce: (value: number) => boolean,
): Fused | undefined {
  const layer = layerOf(value);
  if (layer?.kind === 'formula') {
    const operands = operandsOf(layer);
    // A convolution with other uses can wait for the formula only if nothing comes between them.
    const canWait = (operand: number): boolean => isUsedOnce(operand) || operand === value - 1;
    const filters = operands.filter((operand) => isPlain(layerOf(operand)) && canWait(operand)).at(-1);
    if (filters === undefined || operands.length > 2 || layer.numbers) return undefined;
    // Each fused formula is one more convolution to compile. This kind comes only in a compact network's first and
    // smallest stage.
    if (operands.length === 1 && isUsedOnce(filters)) return undefined;
    return {
      ...(convolutionAt(layerOf, filters) as Fused),
      third: operands.find((operand) => operand !== filters),
      isKept: !isUsedOnce(filters),
    };
  }
  if (!isShuffling(layer, 'shuffle')) return convolutionAt(layerOf, value);
  const fused = isUsedOnce(layer.from) ? convolutionAt(layerOf, layer.from) : undefined;
  return fused?.shrinkage ? undefined : fused;
}

/** The operation that makes a value, if that is a convolution or can end one. */
export function fusedAt(
  { inputs, layers }: Graph<AnyLayer>,
  value: number,
  isUsedOnce: (value: number) => boolean,
): Operation | undefined {
  const fused = fusedFor((each) => layers[each - inputs.length], value, isUsedOnce);
  return (
    fused && {
      value,
      fused,
      operands: [fused.source, fused.third, fused.addend].filter((each) => each !== undefined),
    }
  );
}
