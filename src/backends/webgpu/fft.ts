import source from '../../../shaders/fft.wgsl';
import { range } from '../../util/numbers.js';
import type { Field, Launch } from '../backend.js';
import { type Columns, columnsOf } from '../fourier.js';
import { sharedField } from '../scratch.js';
import { type Shape, sampleCount, tilesOver } from '../shape.js';
import { butterfliesFor, butterflyTables, mostValuesOn } from './butterflies.js';
import type { Dispatcher } from './dispatch.js';

type FftPass = (from: Field, into: Field) => void;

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
  depth?: number,
): Launch {
  const { device } = backend;
  const most = mostValuesOn(device);
  function fftPass(
    entry: 'join' | 'separate',
    columns: Columns | undefined,
    { span = 1, done = 1, readsHalves = false, writesHalves = false },
  ): FftPass {
    const vertical = columns !== undefined;
    const grid = vertical ? spectrum : picture;
    const { length = picture.width, step = 1 } = columns ?? {};
    const { capacity, prefix } = butterfliesFor(device, span);
    const spans = (grid.width * grid.height) / (vertical ? 1 : 2) / span;
    const tiles =
      entry === 'join'
        ? { width: Math.ceil(spans / Math.floor(capacity / span)), height: 1 }
        : tilesOver({ width: spectrum.width, height: picture.height / 2 }, device.workgroup);
    const numbers = [span, done, vertical, direction, readsHalves, writesHalves, length, step].map(Number);
    const launch = backend.launcher({
      shader: {
        code: source,
        prefix,
        entry,
        bindings: ['read-only-storage', 'storage', 'read-only-storage', 'read-only-storage'],
      },
      label: 'fft',
      grid,
      groups: [tiles.width, tiles.height, picture.planes],
      numberCount: numbers.length,
      cost: 2.5 * Math.log2(2 * span) * sampleCount(picture),
    });
    const tables = butterflyTables(backend, length, span);
    return (from, into) => launch([from, into, ...tables], numbers);
  }
  function along(columns?: Columns): FftPass[] {
    const vertical = columns !== undefined;
    const spans = spansOf(columns?.length ?? picture.width, most);
    const separates = !vertical && direction === 1;
    const passes = spans.map((span, i) =>
      fftPass('join', columns, {
        span,
        done: spans.slice(0, i).reduce((a, b) => a * b, 1),
        readsHalves: !vertical && direction === -1 && i === 0,
        writesHalves: separates && spans.length === 1,
      }),
    );
    return separates && spans.length > 1 ? [...passes, fftPass('separate', undefined, {})] : passes;
  }
  const axes = [undefined, ...columnsOf(spectrum, depth)];
  const chain = (direction === 1 ? axes : axes.reverse()).flatMap((columns) => along(columns));
  const spares = range(Math.min(2, chain.length - 1)).map((i) => sharedField(backend, `fft ${i}`, spectrum));
  return ([from, into]) => {
    for (const [i, fftPass] of chain.entries())
      fftPass(i === 0 ? from : spares[(i + 1) % 2], i === chain.length - 1 ? into : spares[i % 2]);
  };
}
