import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { planesOf } from '../../src/backends/formula/expression.js';
import { toPlanar } from '../../src/image/planes.js';
import { testCard, withNoise } from '../../src/image/synthetic.js';
import { inpaint, psnr } from '../../src/index.js';
import { masked, softDiffusion } from '../../src/models/inpaint/smooth.js';
import { box, ipiasco, sumOf } from '../../src/optim.js';
import { advance } from '../../src/solvers/driver.js';
import { Random } from '../../src/util/random.js';
import { maskOf } from '../../testbed/pictures.js';
import {
  BACKENDS,
  distance,
  FAST_BACKENDS,
  hasAdapter,
  inner,
  largestDifference,
  on,
} from '../support/backends.js';
import { laplacianMatrix, solveDense } from '../support/linear.js';
import { noisyCard, sample, toBytes } from '../support/pictures.js';
import { fewFilters } from '../support/priors.js';

const MODELS = ['mrf', 'diffusion', 'biharmonic', 'tv', 'surface'];
const scattered = (image, share) => {
  const random = new Random(1);
  return maskOf(image, () => random.uniform() < share);
};

/** Ax = 0 in the holes, and x = image elsewhere. */
function solveDirectly(matrix, { data }, mask) {
  const rows = matrix.map((row, i) => (mask.data[i] ? row : row.map((_, j) => Number(i === j))));
  return solveDense(
    rows,
    Array.from(data, (value, i) => (mask.data[i] ? 0 : value)),
  );
}

describe.each(BACKENDS)('on %s', (backend) => {
  const image = noisyCard(23, 17);
  const laplacian = laplacianMatrix(23, 17);
  const masks = [
    scattered(image, 0.8),
    maskOf(image, (x, y) => x > 2 || y > 14),
    maskOf(image, (x, y) => x !== 20 || y !== 3),
  ];

  test('diffusion is the direct solve, within 0.05 of a level', async () => {
    for (const mask of masks) {
      const { image: filled, report } = await inpaint(image, { mask, model: 'diffusion', backend });
      expect(255 * largestDifference(filled.data, solveDirectly(laplacian, image, mask))).toBeLessThan(0.05);
      expect(report.stop).toBe('converged');
      expect(report.iterations).toBeLessThanOrEqual(backend === 'webgpu' ? 20 : 12);
    }
  });

  test('biharmonic is the direct solve', async () => {
    const squared = laplacian.map((row) => laplacian.map((column) => inner(row, column)));
    const { image: filled } = await inpaint(image, {
      mask: masks[0],
      model: 'biharmonic',
      backend,
      tolerance: 1e-5,
    });
    expect(255 * largestDifference(filled.data, solveDirectly(squared, image, masks[0]))).toBeLessThan(0.05);
  });
});

test.each(FAST_BACKENDS.flatMap((backend) => ['mrf', 'tv'].map((model) => [backend, model])))(
  '%s agrees with reference on %s',
  async (backend, model) => {
    const image = sample('cat', { left: 150, top: 90, width: 23, height: 17 });
    const run = (name) =>
      inpaint(image, { mask: scattered(image, 0.5), model, backend: name, iterations: 10 });
    expect(
      largestDifference((await run(backend)).image.data, (await run('reference')).image.data),
    ).toBeLessThanOrEqual(1);
  },
);

test('multigrid needs no more iterations for a large hole than for a small one', async () => {
  const image = testCard(512, 512, 1);
  for (const side of [20, 400]) {
    const mask = maskOf(image, (x, y) => Math.max(Math.abs(x - 255.5), Math.abs(y - 255.5)) < side / 2);
    expect(
      (await inpaint(image, { mask, model: 'diffusion', backend: 'cpu' })).report.iterations,
    ).toBeLessThanOrEqual(10);
  }
});

test("the iPiasco paper's Table 2, in its rates", () =>
  on('reference', async (backend) => {
    const image = sample('camera', { left: 200, top: 100, width: 48, height: 48 });
    // One large hole gives the slow modes that the worst-case rate is about.
    const mask = maskOf(image, (x, y) => x + y > 6);
    const problem = () =>
      softDiffusion(
        masked(upload(backend, toPlanar(image)), planesOf(upload(backend, { ...mask, planes: 1 }))[0]),
        10,
        1e-4,
      );
    const optimum = (await advance(ipiasco(problem()), 7000)).x.data;
    const perTwoDecades = async (iterates) => {
      const counts = [];
      for (let n = 1; counts.length < 2; n++) {
        const error =
          distance((await iterates.next()).value.x.data, optimum) / Math.sqrt(inner(optimum, optimum));
        if (error < [1e-4, 1e-10][counts.length]) counts.push(n);
      }
      return (counts[1] - counts[0]) / 3;
    };
    const { f, g, start } = problem();
    const slope = (x) =>
      x.map((plane, i) => ({ op: 'sub', args: [plane, g.prox(x, { op: 'constant', value: 1e300 })[i]] }));
    const weights = planesOf(
      upload(backend, {
        ...mask,
        planes: 1,
        data: Float64Array.from(mask.data, (hole) => 1e-4 + 10 * (1 - hole)),
      }),
    );
    const smoothG = {
      ...g,
      lipschitz: 10.0001,
      gradient: (x) => slope(x).map((plane) => ({ op: 'mul', args: [weights[0], plane] })),
    };
    expect(Math.abs((await perTwoDecades(ipiasco(problem()))) / 650 - 1)).toBeLessThan(0.05);
    expect(
      Math.abs((await perTwoDecades(ipiasco({ f: sumOf(f, smoothG), g: box(), start }))) / 975 - 1),
    ).toBeLessThan(0.05);
  }));

test('the learned prior beats biharmonic, which beats diffusion', async () => {
  const image = sample('camera', { left: 200, top: 100, width: 128, height: 128 });
  const scores = [];
  for (const model of ['auto', 'biharmonic', 'diffusion'])
    scores.push(psnr(image, (await inpaint(image, { mask: scattered(image, 0.8), model })).image));
  expect(scores[0]).toBeGreaterThan(scores[1] + 0.7);
  expect(scores[1]).toBeGreaterThan(scores[2] + 0.3);
});

test('the learned prior stays smooth deep in a large hole', async () => {
  const image = withNoise(sample('cat', { left: 295, top: 125, width: 150, height: 150 }), 0, 1);
  const { data } = (
    await inpaint(image, { mask: maskOf(image, (x, y) => Math.hypot(x - 75, y - 75) < 55), model: 'mrf' })
  ).image;
  const deep = maskOf(image, (x, y) => Math.hypot(x - 75, y - 75) < 38).data;
  const bends = [...deep.keys()]
    .filter((i) => deep[i])
    .map((i) => Math.abs(data[3 * i - 3] - 2 * data[3 * i] + data[3 * i + 3]));
  expect(255 * Math.max(...bends)).toBeLessThan(0.3);
});

describe.each(MODELS)('%s', (model) => {
  test('known pixels stay as they are, and what a hole held is ignored', async () => {
    const image = noisyCard(45, 19, 3);
    const mask = scattered(image, 0.3);
    const spoilt = {
      ...image,
      data: image.data.map((value, i) => (mask.data[Math.floor(i / 3)] ? Number.NaN : value)),
    };
    const { image: filled } = await inpaint(spoilt, { mask, model });
    expect(filled).toEqual((await inpaint(image, { mask, model })).image);
    expect(
      filled.data.every((value, i) =>
        mask.data[Math.floor(i / 3)] ? Number.isFinite(value) : value === image.data[i],
      ),
    ).toBe(true);
  });

  test.each([
    [40, 30],
    [37, 1],
  ])('constant 128 with its left 16 columns masked is 128 everywhere, at %ix%i', async (width, height) => {
    const image = {
      width,
      height,
      channels: 1,
      data: new Uint8Array(width * height).map((_, i) => (i % width < 16 ? 0 : 128)),
    };
    expect(new Set((await inpaint(image, { mask: maskOf(image, (x) => x < 16), model })).image.data)).toEqual(
      new Set([128]),
    );
  });
});

describe('masks', () => {
  const image = toBytes(noisyCard(40, 30, 3));
  const isHole = (x, y) => Math.hypot(x - 20, y - 12) < 6;
  const plain = maskOf(image, isHole);
  const variant = (channels, pixel) => ({
    ...plain,
    channels,
    data: Uint8Array.from([...plain.data].flatMap(pixel)),
  });
  const opaque = variant(4, (hole) => [200 * hole, 200 * hole, 200 * hole, 255]);

  test.each([
    ['0 and 255', variant(1, (hole) => 255 * hole)],
    ['with the ripples of JPEG', variant(1, (hole, i) => (hole ? 230 + (i % 25) : i % 30))],
    ['red on black', variant(3, (hole) => [255 * hole, 0, 0])],
    ['opaque RGBA', opaque],
    ['RGBA with a stray transparent pixel', { ...opaque, data: opaque.data.with(3, 0) }],
    [
      'black paint on a transparent layer',
      variant(4, (hole) => (hole ? [0, 0, 0, 255] : [255, 255, 255, 0])),
    ],
  ])('%s is the same hole', async (_, mask) => {
    expect((await inpaint(image, { mask, model: 'diffusion' })).image).toEqual(
      (await inpaint(image, { mask: plain, model: 'diffusion' })).image,
    );
  });

  test('with no mask, transparent pixels are filled and become opaque', async () => {
    const layer = variant(4, (hole) => (hole ? [0, 255, 0, 0] : [90, 40, 10, 255]));
    expect((await inpaint(layer)).image).toEqual(variant(4, () => [90, 40, 10, 255]));
  });

  test('an empty mask changes nothing, and the others are errors', async () => {
    expect(await inpaint(image, { mask: maskOf(image, () => false) })).toMatchObject({
      image,
      report: { stop: 'unchanged', filled: 0 },
    });
    await expect(inpaint(image, { mask: maskOf(image, () => true) })).rejects.toThrow(
      'covers the whole image',
    );
    await expect(inpaint(image, { mask: maskOf({ width: 4, height: 5 }, isHole) })).rejects.toThrow(
      'The mask is 4x5 and the image is 40x30',
    );
    await expect(inpaint(image)).rejects.toThrow('There is no mask');
  });
});

test('holes that lie apart are solved apart, to the same result', async () => {
  const image = noisyCard(700, 500);
  const holes = [
    [100, 100, 9],
    [400, 130, 25],
    [300, 400, 4],
    [697, 250, 12],
    [130, 105, 8],
  ];
  const alone =
    ([cx, cy, radius]) =>
    (x, y) =>
      Math.hypot(x - cx, y - cy) < radius;
  const { image: filled, report } = await inpaint(image, {
    mask: maskOf(image, (x, y) => holes.some((hole) => alone(hole)(x, y))),
    model: 'diffusion',
  });
  expect(report.tiles).toBe(2);
  // Each filled pixel is the mean of its neighbours, whatever sheet it was on.
  for (let i = 700; i < 700 * 499; i++) {
    if (filled.data[i] === image.data[i]) continue;
    const neighbours = [i - 1, i - 700, i + 700, ...(i % 700 < 699 ? [i + 1] : [])].map(
      (j) => filled.data[j],
    );
    expect(
      255 * Math.abs(neighbours.reduce((a, b) => a + b) / neighbours.length - filled.data[i]),
    ).toBeLessThan(0.02);
  }
});

test('a hole larger than a tile stays right', async () => {
  const image = sample('camera');
  const mask = maskOf(image, (x, y) => Math.hypot(x - 250, y - 270) < 200);
  const [whole, tiled] = await Promise.all(
    [{}, { memory: 1 }].map((options) => inpaint(image, { mask, model: 'diffusion', ...options })),
  );
  expect(tiled.report.tiles).toBeGreaterThan(4);
  expect(largestDifference(whole.image.data, tiled.image.data)).toBeLessThanOrEqual(1);
});

test.runIf(hasAdapter)('the default on webgpu reads back once in ten iterations at most', async () => {
  const image = noisyCard(23, 17);
  const { report } = await inpaint(image, {
    mask: scattered(image, 0.5),
    backend: 'webgpu',
    prior: await fewFilters('gaussian'),
  });
  expect(report.gpu.readbacks).toBeLessThanOrEqual(report.iterations / 10);
});

test('the solver primal-dual implies its model', async () => {
  const mask = maskOf({ width: 24, height: 24 }, (x) => x === 9);
  const { report } = await inpaint(testCard(24, 24, 1), { mask, solver: 'primal-dual', iterations: 2 });
  expect(report.model).toBe('tv');
});
