/** The dual Huber-ROF problem and iPiasco's steps for it, which every rival is given. */
export interface HuberRof {
  readonly size: number;
  readonly noisy: Float32Array;
  readonly lambda: number;
  readonly epsilon: number;
  readonly alpha: number;
  readonly beta: number;
}

/** Runs some iterations from p = 0, and gives the restored picture. */
export type Rival = (iterations: number) => Promise<ArrayLike<number>> | ArrayLike<number>;

/** Typed arrays made once, two sweeps an iteration, and buffers swapped. */
export function plainLoops({ size, noisy, lambda, epsilon, alpha, beta }: HuberRof): Rival {
  const [residual, ...duals] = Array.from({ length: 5 }, () => new Float32Array(size * size));

  function findResidual(px: Float32Array, py: Float32Array): void {
    for (let y = 0, i = 0; y < size; y++) {
      for (let x = 0; x < size; x++, i++) {
        residual[i] =
          (x > 0 ? px[i - 1] : 0) - px[i] + (y > 0 ? py[i - size] : 0) - py[i] - lambda * noisy[i];
      }
    }
  }

  function update(px: Float32Array, py: Float32Array, qx: Float32Array, qy: Float32Array): void {
    const least = 1 + alpha * epsilon;
    for (let y = 0, i = 0; y < size; y++) {
      for (let x = 0; x < size; x++, i++) {
        const zx =
          px[i] + beta * (px[i] - qx[i]) - (x < size - 1 ? alpha * (residual[i + 1] - residual[i]) : 0);
        const zy =
          py[i] + beta * (py[i] - qy[i]) - (y < size - 1 ? alpha * (residual[i + size] - residual[i]) : 0);
        const scale = 1 / Math.max(least, Math.sqrt(zx * zx + zy * zy));
        qx[i] = zx * scale;
        qy[i] = zy * scale;
      }
    }
  }

  return (iterations) => {
    let [px, py, qx, qy] = duals.map((dual) => dual.fill(0));
    for (let n = 0; n < iterations; n++) {
      findResidual(px, py);
      update(px, py, qx, qy);
      [px, py, qx, qy] = [qx, qy, px, py];
    }
    findResidual(px, py);
    for (let i = 0; i < residual.length; i++) residual[i] /= -lambda;
    return residual;
  };
}
