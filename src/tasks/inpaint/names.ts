import { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';

/** Each model's solvers. The default comes first. */
export const INPAINT_SOLVERS = {
  mrf: ['ipiano', 'fista', ...IPIANO_SOLVERS, ...PHILA_SOLVERS],
  patch: ['patchmatch'],
  surface: ['cg'],
  diffusion: ['cg', 'ipiasco'],
  biharmonic: ['cg'],
  tv: ['primal-dual'],
} as const;

export type InpaintModel = keyof typeof INPAINT_SOLVERS;
