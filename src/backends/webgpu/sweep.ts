import { Cache } from '../../util/cache.js';
import { range } from '../../util/numbers.js';
import type { Launch } from '../backend.js';
import type { Program } from '../formula/instructions.js';
import { areaOf, type Grid, tilesOver } from '../shape.js';
import type { Shader } from './device.js';
import type { Dispatcher, GpuField } from './dispatch.js';
import { emitShader, firstOfViews, SUM_TILE } from './emit.js';
import { samplesMoved } from './traffic.js';
import { numbersOfView } from './views.js';

const shaders = new Cache<string, Shader>(1024);

/** Each launch's fields must be views where those of `like` are, and of the same kind. */
export function sweepLaunch(
  backend: Dispatcher,
  program: Program,
  grid: Grid,
  label: string,
  like: readonly GpuField[],
): Launch {
  const views = like.some(({ view }) => view) ? like.map(({ view }) => view) : [];
  const rules = views.map((view) => view?.rule);
  const padding = range(4 * firstOfViews(program) - program.numberCount).fill(0);
  const ofViews = views.flatMap((view) => (view ? numbersOfView(view) : [0, 0, 0, 0]));
  const tile = program.sums.length > 0 ? SUM_TILE : backend.device.workgroup;
  const { width, height } = tilesOver(grid, tile);
  const launch = backend.launcher({
    shader: shaders.get(program.key + rules.join(), () => emitShader(program, rules)),
    bytes: 4 * samplesMoved(program, grid, tile, views),
    label,
    grid,
    groups: [width, height],
    numberCount: 4 * firstOfViews(program) + ofViews.length,
    cost: areaOf(grid) * program.instructions.length,
    takesBands: true,
  });
  return views.length > 0
    ? (fields, numbers) => launch(fields, [...numbers, ...padding, ...ofViews])
    : launch;
}
