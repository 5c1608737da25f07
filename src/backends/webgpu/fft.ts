import source from '../../../shaders/fft.wgsl';
import { Cache } from '../../util/cache.js';
import { range } from '../../util/numbers.js';
import type { Field, Launch } from '../backend.js';
import { twiddles } from '../fourier.js';
import { sharedField } from '../scratch.js';
import { areaOf, type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Dispatcher } from './dispatch.js';

type Step = (from: Field, into: Field) => void;

const COMPLEX_BYTES = 8;

const radixOf = (part: number): number => [4, 2, 3, 5].find((radix) => part % radix === 0) as number;

/** Where butterflies that work in place leave a frequency: at its digits, reversed. */
function placeOf(frequency: number, span: number): number {
  if (span === 1) return 0;
  const radix = radixOf(span);
  return ((frequency % radix) * span) / radix + placeOf(Math.floor(frequency / radix), span / radix);
}

const placeTables = new Cache<number, Float32Array>(32);

/** A length as a product of spans that fit a workgroup. Short ones let it load many neighbours at once. */
function spansOf(length: number, capacity: number): number[] {
  if (length <= capacity) return [length];
  let first = Math.floor(Math.sqrt(length));
  while (length % first > 0) first--;
  return [first, ...spansOf(length / first, capacity)];
}

/** One dispatch along rows and one along columns, unless a side is longer than a workgroup's memory. */
export function fourierLaunch(
  backend: Dispatcher,
  direction: 1 | -1,
  picture: Shape,
  spectrum: Shape,
): Launch {
  const { workgroupBytes, workgroup, adapter } = backend.device;
  const most = workgroupBytes / COMPLEX_BYTES;
  function step(
    entry: 'join' | 'separate',
    { vertical = false, span = 1, done = 1, readsHalves = false, writesHalves = false },
  ): Step {
    const [grid, length] = vertical ? [spectrum, picture.height] : [picture, picture.width];
    // A software adapter clears a workgroup's memory once for every few invocations, so there both are kept small.
    const [capacity, lanes] = adapter.software
      ? [2 ** Math.max(8, Math.ceil(Math.log2(span))), 16]
      : [most, areaOf(workgroup)];
    const spans = ((vertical ? spectrum.width : picture.height / 2) * length) / span;
    const tiles =
      entry === 'join'
        ? { width: Math.ceil(spans / Math.floor(capacity / span)), height: 1 }
        : tilesOver({ width: spectrum.width, height: picture.height / 2 }, workgroup);
    const numbers = [span, done, vertical, direction, readsHalves, writesHalves].map(Number);
    const launch = backend.launcher({
      shader: {
        code: source,
        prefix: `const CAPACITY = ${capacity}; const FFT_LANES = ${lanes};\n`,
        entry,
        bindings: ['read-only-storage', 'storage', 'read-only-storage', 'read-only-storage'],
      },
      label: 'fft',
      grid,
      groups: [tiles.width, tiles.height, picture.planes],
      numberCount: numbers.length,
      cost: 2.5 * Math.log2(2 * span) * sampleCount(picture),
    });
    const [turns, places] = [
      twiddles(length).data,
      placeTables.get(span, () => Float32Array.from(range(span), (k) => placeOf(k, span))),
    ].map((table) => backend.lasting(table, 'whole', () => Float32Array.from(table)));
    return (from, into) => launch([from, into, turns, places], numbers);
  }
  function along(vertical: boolean): Step[] {
    const spans = spansOf(vertical ? picture.height : picture.width, most);
    const separates = !vertical && direction === 1;
    const steps = spans.map((span, i) =>
      step('join', {
        vertical,
        span,
        done: spans.slice(0, i).reduce((a, b) => a * b, 1),
        readsHalves: !vertical && direction === -1 && i === 0,
        writesHalves: separates && spans.length === 1,
      }),
    );
    return separates && spans.length > 1 ? [...steps, step('separate', {})] : steps;
  }
  const chain = [direction === -1, direction === 1].flatMap(along);
  const spares = range(Math.min(2, chain.length - 1)).map((i) => sharedField(backend, `fft ${i}`, spectrum));
  return ([from, into]) => {
    for (const [i, step] of chain.entries())
      step(i === 0 ? from : spares[(i + 1) % 2], i === chain.length - 1 ? into : spares[i % 2]);
  };
}
