export { formula } from './backends/formula/translate.js';
export type { Planar } from './backends/shape.js';
export type { Values } from './backends/values.js';
export { diagonal } from './operators/diagonal.js';
export { gradient } from './operators/gradient.js';
export { haar } from './operators/haar.js';
export { linear } from './operators/javascript.js';
export { matrix } from './operators/matrix.js';
export { compose, identity, type LinearOperator, transpose } from './operators/operator.js';
export type { RunReport } from './pipeline/report.js';
export { adaptiveFista } from './solvers/adaptive-fista.js';
export { bregman } from './solvers/bregman.js';
export type { Moment } from './solvers/driver.js';
export { envelopeNewton } from './solvers/envelope-newton.js';
export { fista } from './solvers/fista.js';
export { forwardBackward, gradientDescent, reweighted } from './solvers/forward-backward.js';
export { douglasRachford, generalisedForwardBackward } from './solvers/generalised-forward-backward.js';
export { heavyBall } from './solvers/heavy-ball.js';
export { ipiano } from './solvers/ipiano.js';
export type { IpianoOptions } from './solvers/ipiano-steps.js';
export { ipiasco } from './solvers/ipiasco.js';
export { lbfgs } from './solvers/lbfgs.js';
export { memoryGradient } from './solvers/memory-gradient.js';
export { monotoneFista } from './solvers/monotone-fista.js';
export { nesterov } from './solvers/nesterov.js';
export { nonconvexFista } from './solvers/nonconvex-fista.js';
export { phila } from './solvers/phila.js';
export type { PhilaOptions } from './solvers/phila-steps.js';
export type { Solver } from './solvers/problem.js';
export { proxDescent } from './solvers/prox-descent.js';
export { restartedFista } from './solvers/restarted-fista.js';
export { twist } from './solvers/twist.js';
export { apply } from './tasks/minimize/apply.js';
export { blur } from './tasks/minimize/blur-operator.js';
export { checkAdjoint, checkGradient } from './tasks/minimize/checks.js';
export { filterBank, mrfPrior, subsample } from './tasks/minimize/imaging.js';
export {
  type IterateOptions,
  iterate,
  type Minimization,
  type MinimizeOptions,
  minimize,
  type Step,
} from './tasks/minimize/index.js';
export { l1Ball, l2Ball, simplex } from './terms/balls.js';
export { box } from './terms/box.js';
export { after } from './terms/composed.js';
export { composite, type NonlinearMap } from './terms/composite.js';
export { huberConjugate } from './terms/huber.js';
export { nonlinear, proximable, smooth } from './terms/javascript.js';
export { l1Distance } from './terms/l1.js';
export { groupNorm, logNorm } from './terms/penalties.js';
export { leastSquares, squaredDistance } from './terms/quadratic.js';
export { conjugate, envelope, scaled, shifted, weighted } from './terms/rules.js';
export { elasticNet, l0Norm } from './terms/sparse.js';
export { nuclearNorm, rankAtMost } from './terms/spectral.js';
export { sumOf } from './terms/sum.js';
export type { Proximable, Smooth } from './terms/term.js';
export { nonNegativeTotalVariation, smoothTotalVariation } from './terms/total-variation.js';
export { potential, proximal } from './terms/wgsl.js';
