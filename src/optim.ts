/// <reference types="@webgpu/types" preserve="true" />
export { formula } from './backends/formula/translate.js';
export type { Values } from './backends/values.js';
export { gradient } from './operators/gradient.js';
export { identity, type LinearOperator, transpose } from './operators/operator.js';
export { fista } from './solvers/fista.js';
export { ipiasco } from './solvers/ipiasco.js';
export type { Solver } from './solvers/problem.js';
export { type Minimization, type MinimizeOptions, minimize } from './tasks/minimize.js';
export type { RunReport } from './tasks/task.js';
export { huberConjugate } from './terms/huber.js';
export { leastSquares, squaredDistance } from './terms/quadratic.js';
export type { Proximable, Smooth } from './terms/term.js';
