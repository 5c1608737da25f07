import source from '../../../shaders/fft.wgsl';
import { range } from '../../util/numbers.js';
import type { Field, Launch } from '../backend.js';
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
): Launch {
  const { device } = backend;
  const most = mostValuesOn(device);
  function fftPass(
    entry: 'join' | 'separate',
    { vertical = false, span = 1, done = 1, readsHalves = false, writesHalves = false },
  ): FftPass {
    const [grid, length] = vertical ? [spectrum, picture.height] : [picture, picture.width];
    const { capacity, prefix } = butterfliesFor(device, span);
    const spans = ((vertical ? spectrum.width : picture.height / 2) * length) / span;
    const tiles =
      entry === 'join'
        ? { width: Math.ceil(spans / Math.floor(capacity / span)), height: 1 }
        : tilesOver({ width: spectrum.width, height: picture.height / 2 }, device.workgroup);
    const numbers = [span, done, vertical, direction, readsHalves, writesHalves].map(Number);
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
  function along(vertical: boolean): FftPass[] {
    const spans = spansOf(vertical ? picture.height : picture.width, most);
    const separates = !vertical && direction === 1;
    const passes = spans.map((span, i) =>
      fftPass('join', {
        vertical,
        span,
        done: spans.slice(0, i).reduce((a, b) => a * b, 1),
        readsHalves: !vertical && direction === -1 && i === 0,
        writesHalves: separates && spans.length === 1,
      }),
    );
    return separates && spans.length > 1 ? [...passes, fftPass('separate', {})] : passes;
  }
  const chain = [direction === -1, direction === 1].flatMap(along);
  const spares = range(Math.min(2, chain.length - 1)).map((i) => sharedField(backend, `fft ${i}`, spectrum));
  return ([from, into]) => {
    for (const [i, fftPass] of chain.entries())
      fftPass(i === 0 ? from : spares[(i + 1) % 2], i === chain.length - 1 ? into : spares[i % 2]);
  };
}
