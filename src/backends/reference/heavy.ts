import type { Planar } from '../backend.js';
import type { HeavyKernel } from '../heavy.js';
import { filtering } from './filter-bank.js';
import { reframing } from './reframe.js';

/** Adds its result to `into`, which starts as zeros. */
export type PlainKernel = (from: Planar, into: Planar) => void;

/** Runs a kernel that is written for one plane on each in turn. */
function eachPlane(kernel: PlainKernel): PlainKernel {
  const plane = ({ width, height, data }: Planar, i: number): Planar => {
    return { width, height, planes: 1, data: data.subarray(i * width * height, (i + 1) * width * height) };
  };
  return (from, into) => {
    for (let i = 0; i < from.planes; i++) kernel(plane(from, i), plane(into, i));
  };
}

export function plainKernel(kernel: HeavyKernel): PlainKernel {
  switch (kernel.kind) {
    case 'extend':
    case 'fold':
      return eachPlane(reframing(kernel));
    default:
      return eachPlane(filtering(kernel));
  }
}
