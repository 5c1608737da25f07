// Plain JavaScript, because gpu.js compiles the source text of its kernels.

function findResidual(px, py, noisy) {
  const x = this.thread.x;
  const y = this.thread.y;
  let sum = 0 - px[y][x] - py[y][x] - this.constants.lambda * noisy[y][x];
  if (x > 0) sum += px[y][x - 1];
  if (y > 0) sum += py[y - 1][x];
  return sum;
}

// A fused pipeline takes no kernel with two outputs, so each component of p has its own.
function update(residual, px, py, qx, qy) {
  const x = this.thread.x;
  const y = this.thread.y;
  let zx = px[y][x] + this.constants.beta * (px[y][x] - qx[y][x]);
  let zy = py[y][x] + this.constants.beta * (py[y][x] - qy[y][x]);
  if (x < this.constants.last) zx -= this.constants.alpha * (residual[y][x + 1] - residual[y][x]);
  if (y < this.constants.last) zy -= this.constants.alpha * (residual[y + 1][x] - residual[y][x]);
  const length = Math.max(this.constants.least, Math.sqrt(zx * zx + zy * zy));
  return (this.constants.alongX * zx + this.constants.alongY * zy) / length;
}

/** One `createPipeline` for the whole solve, as gpu.js's README advises. It is traced again for each count. */
export async function gpuJs({ size, noisy, lambda, epsilon, alpha, beta }, mode) {
  const { GPU, input } = (await import('gpu.js')).default;
  if (mode === 'webgpu' && !globalThis.navigator?.gpu) {
    const { create, globals } = await import('webgpu');
    Object.assign(globalThis, globals, globalThis.navigator ? {} : { navigator: {} });
    navigator.gpu = create([]);
  }
  const gpu = new GPU({ mode });
  const constants = { lambda, alpha, beta, least: 1 + alpha * epsilon, last: size - 1 };
  const kernel = (source, more) =>
    gpu.createKernel(source, { output: [size, size], constants: { ...constants, ...more } });
  const residualOf = kernel(findResidual);
  const updateX = kernel(update, { alongX: 1, alongY: 0 });
  const updateY = kernel(update, { alongX: 0, alongY: 1 });
  const pipelines = new Map();
  const pipelineFor = (iterations) =>
    gpu.createPipeline((picture, zeros) => {
      let px = zeros;
      let py = zeros;
      let qx = zeros;
      let qy = zeros;
      for (let n = 0; n < iterations; n++) {
        const residual = residualOf(px, py, picture);
        [px, py, qx, qy] = [updateX(residual, px, py, qx, qy), updateY(residual, px, py, qx, qy), px, py];
      }
      return residualOf(px, py, picture);
    });
  const planes = [noisy, new Float32Array(size * size)].map((plane) => input(plane, [size, size]));
  const result = new Float32Array(size * size);
  const rival = {
    executor: '',
    async run(iterations) {
      if (!pipelines.has(iterations)) pipelines.set(iterations, pipelineFor(iterations));
      const pipeline = pipelines.get(iterations);
      const rows = await pipeline(...planes);
      if (pipeline.fallbackReason) throw new Error(`gpu.js did not fuse: ${pipeline.fallbackReason}`);
      rival.executor = pipeline.executorKind;
      for (let y = 0; y < size; y++)
        for (let x = 0; x < size; x++) result[y * size + x] = rows[y][x] / -lambda;
      return result;
    },
    close: () => gpu.destroy(),
  };
  return rival;
}
