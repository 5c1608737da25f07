import { isTexture } from '../../backends/webgpu/textures.js';
import { type Declared, type Unused, unusedByBackend, unusedByModel } from '../../pipeline/unused.js';
import type { InpaintModel } from './names.js';
import type { InpaintOptions, Method } from './options.js';

/** That solver minimises another energy, so it counts as a model of its own. */
const SOFT_DIFFUSION = 'diffusion with the solver ipiasco';

/** Distances are counted in thirds of a pixel, and growing allows one third more. */
const LEAST_GROWTH = 2 / 3;

const MODELS: Record<InpaintModel | 'auto' | typeof SOFT_DIFFUSION, Declared<keyof InpaintOptions>> = {
  auto: { takes: ['strength', 'seed', 'grain'] },
  mrf: { takes: ['strength'] },
  patch: { takes: ['seed'] },
  surface: { takes: [] },
  diffusion: { takes: [] },
  biharmonic: { takes: [] },
  tv: { takes: [] },
  [SOFT_DIFFUSION]: { takes: ['strength', 'lambda', 'epsilon'] },
};

export function unusedInInpainting(
  input: unknown,
  options: InpaintOptions,
  { model, solver }: Method,
  isTileSizeIgnored: boolean,
): Unused<InpaintOptions> {
  const isImplied = model === 'mrf' && options.model !== 'mrf';
  const implied =
    'a solver, a tolerance or a prior makes the model mrf, which adds no grain; leave it out, or leave those out';
  return {
    ...unusedByModel(solver === 'ipiasco' ? SOFT_DIFFUSION : model, MODELS),
    ...(model === 'diffusion' &&
      solver === 'cg' && {
        strength: 'the solver cg has no weight to divide; leave it out, or use the solver ipiasco',
      }),
    ...(isImplied && { seed: implied, grain: implied }),
    ...unusedByBackend(isTexture(input) ? { backend: 'webgpu' } : options),
    tileSize: isTileSizeIgnored && 'inpaint splits only the holes that do not fit memory; set memory instead',
    grow: (options.grow ?? 0) < LEAST_GROWTH && 'it is less than the step to the next pixel; give 1 or more',
    onTile: 'inpaint has no parts to hand out; use onProgress to follow the work',
    focus: 'inpaint has no tiles to put in order; leave it out',
  };
}
