import { type Field, zerosLike } from '../backends/backend.js';
import { plus, times } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { type Iterate, type Iterates, needs, type SaddleProblem } from './problem.js';
import { descend, extrapolate } from './steps.js';

export interface SaddleIterate extends Iterate {
  readonly y: Field;
}

type Steps = { tau: number; sigma: number; theta: number };
type StepArguments = Steps & { x: Field; y: Field; nextX: Field; nextY: Field };

/** The paper's Algorithm 3 if g and h are both strongly convex, 2 if g is, and else 1. Always τσ‖K‖² ≤ 1. */
function* schedule(
  squaredNorm: number,
  gamma: number,
  delta: number,
  balance: number,
): Generator<Steps, never> {
  if (gamma > 0 && delta > 0) {
    const mu = 2 * Math.sqrt((gamma * delta) / squaredNorm);
    for (;;) yield { tau: mu / (2 * gamma), sigma: mu / (2 * delta), theta: 1 / (1 + mu) };
  }
  // Starting from 1/γ makes the run the same whatever the scale of the data.
  for (let tau = gamma > 0 ? 1 / gamma : balance / Math.sqrt(squaredNorm); ; ) {
    // Claiming half of the modulus shrinks τ more slowly, which is safe and converges sooner.
    const theta = 1 / Math.sqrt(1 + gamma * tau);
    yield { tau, sigma: 1 / (squaredNorm * tau * theta), theta };
    tau *= theta;
  }
}

/**
 * The primal-dual method (Chambolle, Pock 2011): x⁺ = prox_τg(x − τKᵀy), then
 * y⁺ = prox_σh(y + σK(x⁺ + θ(x⁺ − x))). Both updates are one sweep.
 */
export async function* primalDual({
  operator,
  g,
  h,
  start,
  dualStart,
  balance = 1,
}: SaddleProblem): Iterates<SaddleIterate> {
  const step = pass<StepArguments>('primal-dual step', ({ x, y, tau, sigma, theta }) => {
    const nextX = g.prox(descend.each(x, operator.adjoint(y), tau), tau);
    const ascent = times(sigma, operator.apply(extrapolate.each(nextX, x, theta)));
    return { write: { nextX, nextY: h.prox(plus(y, ascent), sigma) } };
  });
  const [gamma, delta] = [g, h].map((term) =>
    needs(term.convexity, 'The primal-dual method', 'convex terms'),
  );
  let x = start;
  let y = dualStart;
  let nextX = zerosLike(start);
  let nextY = zerosLike(dualStart);
  for (const steps = schedule(operator.squaredNorm, gamma, delta, balance); ; ) {
    step({ x, y, nextX, nextY, ...steps.next().value });
    [x, y, nextX, nextY] = [nextX, nextY, x, y];
    yield { x, y };
  }
}
