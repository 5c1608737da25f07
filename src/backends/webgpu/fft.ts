import source from '../../../shaders/fft.wgsl';
import type { Field, Launch } from '../backend.js';
import { twiddles } from '../fourier.js';
import { sharedField } from '../scratch.js';
import { type Grid, type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Dispatcher } from './dispatch.js';

const LARGEST_RADIX = 16;

/** The fewest passes for a length, and of those the most even. */
function radicesOf(length: number, largest: number = LARGEST_RADIX): number[] | undefined {
  if (length === 1) return [];
  let best: number[] | undefined;
  for (let radix = largest; radix > 1; radix--) {
    const rest = length % radix === 0 && radicesOf(length / radix, radix);
    if (rest && (!best || rest.length < best.length)) best = [radix, ...rest];
  }
  return best;
}

/** A chain of dispatches that passes its data back and forth between two spare fields. */
export function fourierLaunch(
  backend: Dispatcher,
  direction: 1 | -1,
  picture: Shape,
  spectrum: Shape,
): Launch {
  const dispatch = (
    entry: string,
    invocations: Grid,
    grid: Grid,
    length: number,
    { radix = 2, done = 1, vertical = 0 } = {},
  ): ((from: Field, into: Field) => void) => {
    const [table, tiles] = [twiddles(length), tilesOver(invocations, backend.device.workgroup)];
    const numbers = [grid.width, grid.height, done, vertical, direction];
    const launch = backend.launcher({
      shader: {
        code: source,
        prefix: `const RADIX = ${radix};\n`,
        entry,
        bindings: ['read-only-storage', 'storage', 'read-only-storage'],
      },
      label: `fft ${entry}`,
      grid: invocations,
      groups: [tiles.width, tiles.height, picture.planes],
      numberCount: numbers.length,
      cost: 10 * radix * sampleCount(picture),
    });
    const factors = backend.lasting(table.data, () => Float32Array.from(table.data));
    return (from, into) => launch([from, into, factors], numbers);
  };
  const passes = (vertical: 0 | 1): ReturnType<typeof dispatch>[] => {
    const length = vertical ? picture.height : picture.width;
    let joined = 1;
    return (radicesOf(length) as number[]).map((radix) => {
      const done = joined;
      joined *= radix;
      const invocations = vertical
        ? { width: spectrum.width, height: length / radix }
        : { width: length / radix, height: picture.height / 2 };
      return dispatch('join', invocations, vertical ? spectrum : picture, length, { radix, done, vertical });
    });
  };
  const pairs = (entry: string, width: number): ReturnType<typeof dispatch> =>
    dispatch(entry, { width, height: picture.height / 2 }, picture, picture.width);
  const chain =
    direction === 1
      ? [...passes(0), pairs('separate', spectrum.width), ...passes(1)]
      : [...passes(1), pairs('combine', picture.width), ...passes(0)];
  const spares = [0, 1].map((i) => sharedField(backend, `fft ${i}`, spectrum));
  return ([from, into]) => {
    for (const [i, step] of chain.entries())
      step(i === 0 ? from : spares[(i + 1) % 2], i === chain.length - 1 ? into : spares[i % 2]);
  };
}
