import shuffle from '../../../shaders/shuffle.wgsl';
import unshuffle from '../../../shaders/unshuffle.wgsl';
import type { Launch } from '../backend.js';
import { sampleCount, tilesOver } from '../shape.js';
import type { Shuffling, TensorShape } from '../tensor.js';
import type { Dispatcher } from './dispatch.js';
import { layoutOf, tensorBindings } from './tensors.js';

export function shufflingLaunch(
  backend: Dispatcher,
  { kind, factor, pool = 1 }: Shuffling,
  from: TensorShape,
  into: TensorShape,
): Launch {
  const { device } = backend;
  const makesPicture = kind === 'shuffle';
  const [picture, tensor] = makesPicture ? [into, from] : [from, into];
  const layout = layoutOf(device, tensor);
  const cells = { width: tensor.width, height: picture.height / factor / pool };
  const tiles = tilesOver(makesPicture ? picture : cells, device.workgroup);
  const launch = backend.launcher({
    shader: {
      code: makesPicture ? shuffle : unshuffle,
      prefix: tensorBindings(
        makesPicture
          ? [{ name: 'source', layout }]
          : [undefined, { name: 'result', layout, isWritten: true }],
      ),
      entry: kind,
      bindings: ['read-only-storage', 'storage'],
    },
    label: kind,
    grid: picture,
    groups: [tiles.width, tiles.height, makesPicture ? picture.planes : tensor.height / cells.height / 4],
    numberCount: 5,
    cost: 40 * sampleCount(into),
  });
  return (fields) => launch(fields, [cells.width, cells.height, factor, pool, picture.planes]);
}
