// Runs every kernel on a device and on `reference`, so that a driver's fault shows before it spoils a picture.
import { messageOf } from '../../../util/errors.js';
import type { Comparison } from './comparison.js';
import { formulaComparisons } from './formulas.js';
import { kernelComparisons } from './kernels.js';

export interface Agreement {
  readonly name: string;
  readonly isRight: boolean;
  /** The largest difference, as a share of the largest true value. */
  readonly error?: number;
  /** Why there is no `error` to give. */
  readonly failure?: string;
}

/** This is half a level of 255. Half floats and a GPU's approximate functions stay under it. */
const MOST_ERROR = 2e-3;

function agreementOf(name: string, found: ArrayLike<number>, truth: ArrayLike<number>): Agreement {
  let difference = 0;
  let largest = 1e-30;
  for (let i = 0; i < truth.length; i++) {
    difference = Math.max(difference, Math.abs(found[i] - truth[i]));
    largest = Math.max(largest, Math.abs(truth[i]));
  }
  const error = difference / largest;
  return Number.isFinite(error)
    ? { name, isRight: error <= MOST_ERROR, error }
    : { name, isRight: false, failure: 'its result is not finite' };
}

async function compare({ name, parts, run }: Comparison, device: GPUDevice): Promise<Agreement[]> {
  const truth = Array.from(await run({ backend: 'reference' }));
  let found: number[];
  try {
    found = Array.from(await run({ backend: 'webgpu', device }));
  } catch (error) {
    return [{ name, isRight: false, failure: messageOf(error) }];
  }
  if (!parts) return [agreementOf(name, found, truth)];
  const length = truth.length / parts.length;
  const partOf = (all: number[], index: number): number[] => all.slice(index * length, (index + 1) * length);
  return parts.map((part, i) => agreementOf(`${name} ${part}`, partOf(found, i), partOf(truth, i)));
}

export async function checkKernels(
  device: GPUDevice,
  show?: (fraction: number, note: string) => void,
): Promise<Agreement[]> {
  const comparisons = [...formulaComparisons(), ...kernelComparisons()];
  const agreements: Agreement[] = [];
  for (const [i, comparison] of comparisons.entries()) {
    show?.(i / comparisons.length, comparison.name);
    agreements.push(...(await compare(comparison, device)));
  }
  return agreements;
}
