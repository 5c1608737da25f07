import multigrid from '../../../shaders/multigrid.wgsl';
import { range, total } from '../../util/numbers.js';
import type { Launch } from '../backend.js';
import type { Cycling } from '../heavy.js';
import { sharedField } from '../scratch.js';
import { areaOf, type Grid, type Shape, sampleCount, tilesOver } from '../shape.js';
import type { Dispatcher } from './dispatch.js';
import { specialised } from './specialise.js';
import { pixelsRead } from './traffic.js';

/** `PLANES` in the shader. */
const LEVEL_PLANES = 7;
const READ = 'read-only-storage';

/** For each plane, whose workgroups read the level's cells for themselves. */
function samplesMoved(kind: 'restrict' | 'correct', grid: Grid, { width, height }: Grid): number {
  const side = kind === 'restrict' ? 2 : 1;
  const withRim = (rim: number): number =>
    pixelsRead(grid, { width: side * width, height: side * height }, { width: rim, height: rim });
  // Both read x, two conductances, the leak and b.
  const residual = withRim(2) + 2 * withRim(1) + 2 * areaOf(grid);
  return Math.round(residual + (kind === 'restrict' ? areaOf(grid) / 4 : withRim(4) / 4 + 2 * areaOf(grid)));
}

export function cyclingLaunch(backend: Dispatcher, { kind, weights, levels }: Cycling, grid: Shape): Launch {
  const sizeAt = (depth: number) => tilesOver(grid, { width: 2 ** depth, height: 2 ** depth });
  const tiles =
    kind === 'cycle'
      ? { width: 1, height: 1 }
      : tilesOver(sizeAt(Number(kind === 'restrict')), backend.device.workgroup);
  const more = ({ restrict: [READ], correct: [READ, READ], cycle: ['storage'] } as const)[kind];
  const launch = backend.launcher({
    shader: {
      code: specialised(multigrid, { SIDES: 4 }),
      entry: kind === 'restrict' ? 'restrict_residual' : kind,
      bindings: [READ, READ, 'storage', ...more],
    },
    label: `multigrid ${kind}`,
    grid,
    groups: [tiles.width, tiles.height, grid.planes],
    numberCount: 3,
    bytes:
      kind === 'cycle' ? undefined : 4 * grid.planes * samplesMoved(kind, grid, backend.device.workgroup),
    cost: (kind === 'cycle' ? 100 : 20) * sampleCount(grid),
  });
  const width = total(range(levels).map((depth) => sampleCount({ ...sizeAt(depth), planes: LEVEL_PLANES })));
  const pyramid =
    kind === 'cycle' ? [sharedField(backend, 'pyramid', { width, height: 1, planes: grid.planes })] : [];
  return (fields) => launch([...fields, ...pyramid], [...weights, levels]);
}
