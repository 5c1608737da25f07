import { fista } from './fista.js';
import { ipiano } from './ipiano.js';
import { ipiasco } from './ipiasco.js';
import { phila } from './phila.js';
import type { Solver } from './problem.js';

export const IPIANO_SOLVERS = ['ipiano-constant', 'ipiano-backtracking', 'ipiano-lazy'] as const;
export const PHILA_SOLVERS = ['phila', 'phila-l', 'phila-bb1', 'phila-bb2', 'vmila'] as const;

/** The solvers for f + g, by the names that tasks and the command take. */
export const SOLVERS: Readonly<Record<string, Solver>> = {
  fista,
  ipiasco,
  'ipiano-constant': ipiano.with({ steps: 'constant' }),
  'ipiano-backtracking': ipiano.with({ steps: 'backtracking' }),
  'ipiano-lazy': ipiano,
  phila,
  'phila-l': phila.with({ rule: 'l' }),
  'phila-bb1': phila.with({ rule: 'bb1' }),
  'phila-bb2': phila,
  vmila: phila.with({ inertia: false }),
};
