/** The dual Huber-ROF problem and iPiasco's steps for it, which every rival is given. */
export interface HuberRof {
  readonly size: number;
  readonly noisy: Float32Array;
  readonly lambda: number;
  readonly epsilon: number;
  readonly alpha: number;
  readonly beta: number;
}

/** The weights that are timed, and the step and inertia that iPiasco takes for them. */
export const HUBER_SETTINGS = { lambda: 0.05, epsilon: 0.1, alpha: 5 / 12, beta: 2 / 3 };

/** Runs some iterations from p = 0, and gives the restored picture. */
export type Rival = (iterations: number) => Promise<ArrayLike<number>> | ArrayLike<number>;

type Dual = readonly [x: Float32Array, y: Float32Array];

function findResidual({ size, noisy, lambda }: HuberRof, [px, py]: Dual, residual: Float32Array): void {
  for (let y = 0; y < size; y++) {
    let left = 0;
    for (let i = y * size, end = i + size; i < end; i++) {
      const here = px[i];
      residual[i] = left - here + (y > 0 ? py[i - size] : 0) - py[i] - lambda * noisy[i];
      left = here;
    }
  }
}

function update(
  { size, epsilon, alpha, beta }: HuberRof,
  [px, py]: Dual,
  [qx, qy]: Dual,
  residual: Float32Array,
): void {
  const least = 1 + alpha * epsilon;
  for (let y = 0; y < size; y++) {
    const down = y < size - 1 ? size : 0;
    for (let i = y * size, last = i + size - 1; i <= last; i++) {
      const x0 = px[i];
      const y0 = py[i];
      const r = residual[i];
      const zx = x0 + beta * (x0 - qx[i]) - (i < last ? alpha * (residual[i + 1] - r) : 0);
      const zy = y0 + beta * (y0 - qy[i]) - alpha * (residual[i + down] - r);
      const length = Math.sqrt(zx * zx + zy * zy);
      // This is 1 / max(length, least), without a branch that noise would make the processor mispredict.
      const scale = 2 / (length + least + Math.abs(length - least));
      qx[i] = zx * scale;
      qy[i] = zy * scale;
    }
  }
}

/** Typed arrays made once, two sweeps an iteration, and buffers swapped. */
export function plainLoops(problem: HuberRof): Rival {
  const plane = (): Float32Array => new Float32Array(problem.size ** 2);
  const residual = plane();
  let p: Dual = [plane(), plane()];
  let q: Dual = [plane(), plane()];
  return (iterations) => {
    for (const dual of [...p, ...q]) dual.fill(0);
    for (let n = 0; n < iterations; n++) {
      findResidual(problem, p, residual);
      update(problem, p, q, residual);
      [p, q] = [q, p];
    }
    findResidual(problem, p, residual);
    for (let i = 0; i < residual.length; i++) residual[i] /= -problem.lambda;
    return residual;
  };
}
