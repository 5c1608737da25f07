// What the kernels that use shaders/butterflies.wgsl share.
import butterflies from '../../../shaders/butterflies.wgsl';
import { Cache } from '../../util/cache.js';
import { range } from '../../util/numbers.js';
import type { Field } from '../backend.js';
import { twiddles } from '../fourier.js';
import { areaOf } from '../shape.js';
import type { Device } from './device.js';
import type { Dispatcher } from './dispatch.js';

const COMPLEX_BYTES = 8;

const radixOf = (part: number): number => [4, 2, 3, 5].find((radix) => part % radix === 0) as number;

/** Where butterflies that work in place leave a frequency: at its digits, reversed. */
function placeOf(frequency: number, span: number): number {
  if (span === 1) return 0;
  const radix = radixOf(span);
  return ((frequency % radix) * span) / radix + placeOf(Math.floor(frequency / radix), span / radix);
}

const placeTables = new Cache<number, Float32Array>(32);

/** The most complex numbers that a workgroup's memory holds. */
export const mostValuesOn = (device: Device): number => device.workgroupBytes / COMPLEX_BYTES;

/** How many values a workgroup takes if it needs at least so many, and the WGSL that goes before a kernel's own. */
export function butterfliesFor(device: Device, least: number): { capacity: number; prefix: string } {
  // A software adapter clears a workgroup's memory once for every few invocations, so there both are kept small.
  const { software } = device.adapter;
  const capacity = software ? 2 ** Math.max(8, Math.ceil(Math.log2(least))) : mostValuesOn(device);
  const lanes = software ? 16 : areaOf(device.workgroup);
  return { capacity, prefix: `const CAPACITY = ${capacity}; const FFT_LANES = ${lanes};\n${butterflies}` };
}

/** The `twiddles` of a line, and the `places` of the spans that it is transformed in. */
export function butterflyTables(backend: Dispatcher, length: number, span: number = length): Field[] {
  const places = placeTables.get(span, () => Float32Array.from(range(span), (k) => placeOf(k, span)));
  return [twiddles(length).data, places].map((table) =>
    backend.lasting(table, 'whole', () => Float32Array.from(table)),
  );
}
