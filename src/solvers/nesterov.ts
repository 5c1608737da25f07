import { extrapolatedIteration } from './fista.js';
import { curvaturesOf, named, type Solver } from './problem.js';

/**
 * Nesterov's method for strongly convex problems (2004, scheme 2.2.11): FISTA's iteration with the constant
 * β = (√Q − 1)/(√Q + 1), where Q is the condition number.
 */
export const nesterov: Solver = named('nesterov', (problem) => {
  const { L, l, m } = curvaturesOf(problem, "Nesterov's method");
  const root = Math.sqrt((L + m) / (l + m));
  return extrapolatedIteration(problem, L, () => (root - 1) / (root + 1));
});
