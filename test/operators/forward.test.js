import { describe, expect, test } from 'vitest';
import { upload, zerosLike } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { constant, loadPlanes, times } from '../../src/backends/formula/expression.js';
import { hosted } from '../../src/backends/values.js';
import { gaussianNoise, noiseless, proximableDataTerm, smoothDataTerm } from '../../src/models/forward.js';
import { blurOperator } from '../../src/operators/blur.js';
import { composeForward } from '../../src/operators/forward.js';
import { maskOperator } from '../../src/operators/mask.js';
import { subsampleOperator } from '../../src/operators/subsample.js';
import { advance } from '../../src/solvers/driver.js';
import { ipiasco } from '../../src/solvers/ipiasco.js';
import { squaredDistance } from '../../src/terms/quadratic.js';
import { range, total } from '../../src/util/numbers.js';
import {
  BACKENDS,
  distance,
  inner,
  largestDifference,
  on,
  onGrid,
  randomPlanar,
} from '../support/backends.js';

// Each operator comes with its matrix, as a list of rows that is written out from its definition.
const areaOf = ({ width, height }) => width * height;
const pixelsOf = ({ width, height }) => range(width * height).map((i) => [i % width, Math.floor(i / width)]);
const multiplied = (rows, vector) => rows.map((row) => inner(row, vector));
const transposed = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));

const PSF = {
  width: 4,
  height: 3,
  planes: 1,
  data: Float64Array.of(1, 2, 0.5, 1, 3, 5, 2, 1, 0.5, 1, 2, 1).map((tap) => tap / 20),
};

function blur(observed, border) {
  const scene = border === 'unseen' ? { width: observed.width + 3, height: observed.height + 2 } : observed;
  const inside = {
    unseen: (position) => position + 1,
    mirror: (position, side) => (position < 0 ? -1 - position : Math.min(position, 2 * side - 1 - position)),
    periodic: (position, side) => (position + side) % side,
  }[border];
  const rows = pixelsOf(observed).map(([x, y]) => {
    const row = Array(areaOf(scene)).fill(0);
    for (const [tap, [u, v]] of pixelsOf(PSF).entries())
      row[inside(y + 1 - v, scene.height) * scene.width + inside(x + 2 - u, scene.width)] += PSF.data[tap];
    return row;
  });
  return { operator: blurOperator(PSF, observed, border), rows };
}

function mask(grid) {
  const free = Float64Array.from(pixelsOf(grid), ([x, y]) => Number((x + 2 * y) % 3 === 0));
  const [plane] = loadPlanes(hosted({ ...grid, planes: 1, data: free }), 1);
  const rows = range(free.length).map((i) => range(free.length).map((j) => Number(i === j && !free[i])));
  return { operator: maskOperator(plane, grid), rows };
}

function subsample(factor, observed) {
  const scene = pixelsOf({ width: factor * observed.width, height: factor * observed.height });
  const rows = pixelsOf(observed).map(([x, y]) =>
    scene.map(([u, v]) => Number(Math.floor(u / factor) === x && Math.floor(v / factor) === y) / factor ** 2),
  );
  return { operator: subsampleOperator(factor, observed), rows };
}

const composed = (...parts) => ({
  operator: composeForward(...parts.map(({ operator }) => operator)),
  rows: parts
    .map(({ rows }) => rows)
    .reduce((outer, rows) => outer.map((row) => multiplied(transposed(rows), row))),
});

const GRID = { width: 9, height: 5 };
/** Dense solves take the cube of the scene's area. */
const SMALL = { width: 4, height: 3 };
const SAMPLINGS = {
  'a mask': (grid = GRID) => mask(grid),
  'subsampling by 2': (grid = GRID) => subsample(2, grid),
  'subsampling by 3': (grid = GRID) => subsample(3, grid),
};
const OPERATORS = {
  ...SAMPLINGS,
  'subsampling by 1': () => subsample(1, GRID),
  'subsampling by 4': () => subsample(4, GRID),
  'subsampling by 6': () => subsample(6, { width: 2, height: 9 }),
  'a blur with an unseen border': () => blur(GRID, 'unseen'),
  'a blur with a mirrored border': () => blur(GRID, 'mirror'),
  'a blur with a periodic border': () => blur(GRID, 'periodic'),
  'a blur, subsampling and a mask': () =>
    composed(mask(GRID), subsample(2, GRID), blur({ width: 18, height: 10 }, 'unseen')),
};

/** Solves a symmetric positive definite system by Gauss-Jordan elimination. */
function solved(matrix, right) {
  const rows = matrix.map((row, i) => [...row, right[i]]);
  for (const [i, pivot] of rows.entries()) {
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[i] / pivot[i];
      for (let j = i; j < row.length; j++) row[j] -= factor * pivot[j];
    }
  }
  return rows.map((row, i) => row.at(-1) / row[i]);
}

/** The x that minimises weight/2 ‖Ax − y‖² + ½‖x − z‖², from the normal equations. */
function denseSolve(rows, y, weight, z) {
  const columns = transposed(rows);
  return solved(
    columns.map((a, i) => columns.map((b, j) => weight * inner(a, b) + Number(i === j))),
    multiplied(columns, y).map((value, i) => weight * value + z[i]),
  );
}

const noiseOn = ({ width, height }, seed, planes = 1) => randomPlanar(width, height, planes, seed);

describe.each(BACKENDS)('on %s', (name) => {
  const tolerance = name === 'reference' ? 1e-10 : 2e-5;

  test.each(Object.keys(OPERATORS))('%s is its matrix, and has its exact adjoint', async (kind) => {
    const { operator, rows } = OPERATORS[kind]();
    const x = noiseOn(operator.scene, 1, 2);
    const y = noiseOn(operator.observed, 2, 2);
    const planeByPlane = (matrix, { data }) =>
      [0, 1].flatMap((plane) => multiplied(matrix, data.subarray((plane * data.length) / 2)));
    const forward = await onGrid(name, x, y, operator.apply);
    const back = await onGrid(name, y, x, operator.adjoint);
    expect(largestDifference(forward, planeByPlane(rows, x))).toBeLessThan(tolerance);
    expect(largestDifference(back, planeByPlane(transposed(rows), y))).toBeLessThan(tolerance);
    expect(Math.abs(inner(forward, y.data) - inner(back, x.data))).toBeLessThan(tolerance);
    expect(inner(back, back) / inner(y.data, y.data)).toBeLessThan(operator.squaredNorm + tolerance);
  });

  test.each(Object.keys(SAMPLINGS))('the prox of a data term under %s is the dense solve', async (kind) => {
    const { operator, rows } = SAMPLINGS[kind](SMALL);
    const y = noiseOn(operator.observed, 1);
    const z = noiseOn(operator.scene, 2);
    const [soft, exact] = await on(name, (backend) =>
      backend.read(
        [gaussianNoise(6), noiseless].map((noise) => {
          const term = proximableDataTerm({ data: upload(backend, y), operator, noise });
          return computed(upload(backend, z), (planes) => term.prox(planes, constant(0.5)));
        }),
      ),
    );
    expect(largestDifference(soft, denseSolve(rows, y.data, 3, z.data))).toBeLessThan(tolerance);
    expect(largestDifference(exact, denseSolve(rows, y.data, 1e8, z.data))).toBeLessThan(2e-5);
  });

  test('a blur and then subsampling are undone as a dense solve undoes them', async () => {
    const { operator, rows } = composed(subsample(3, SMALL), blur({ width: 12, height: 9 }, 'unseen'));
    const y = noiseOn(SMALL, 1);
    const [found] = await on(name, async (backend) => {
      const f = smoothDataTerm({ data: upload(backend, y), operator, noise: gaussianNoise(100) });
      const start = zerosLike(upload(backend, noiseOn(operator.scene, 2)));
      return backend.read([(await advance(ipiasco({ f, g: squaredDistance(0), start }), 60)).x]);
    });
    const wanted = denseSolve(rows, y.data, 100, Array(found.length).fill(0));
    expect(largestDifference(found, wanted)).toBeLessThan(tolerance);
  });
});

test.each(Object.keys(SAMPLINGS))('a data term under %s has the value of its misfit', async (kind) => {
  const { operator, rows } = SAMPLINGS[kind](SMALL);
  const y = noiseOn(operator.observed, 1);
  const x = noiseOn(operator.scene, 2);
  const shares = await on('reference', (backend) => {
    const observation = { data: upload(backend, y), operator, noise: gaussianNoise(6) };
    const terms = [
      smoothDataTerm(observation),
      proximableDataTerm(observation),
      proximableDataTerm({ ...observation, noise: noiseless }),
    ];
    return backend.read(terms.map((term) => computed(upload(backend, x), (planes) => [term.value(planes)])));
  });
  const energy = 3 * distance(multiplied(rows, x.data), y.data) ** 2;
  expect(largestDifference(shares.map(total), [energy, energy, 0])).toBeLessThan(1e-10);
});

test.each(Object.keys(SAMPLINGS))('the least subgradient under %s has its definition', async (kind) => {
  const { operator, rows } = SAMPLINGS[kind](SMALL);
  const y = noiseOn(operator.observed, 1);
  const x = noiseOn(operator.scene, 2);
  const [soft, exact] = await on('reference', (backend) =>
    backend.read(
      [gaussianNoise(6), noiseless].map((noise) => {
        const term = proximableDataTerm({ data: upload(backend, y), operator, noise });
        return computed(upload(backend, x), (planes) => term.leastSubgradient(planes, times(2, planes)));
      }),
    ),
  );
  const residual = multiplied(rows, x.data).map((value, i) => value - y.data[i]);
  const gradient = multiplied(transposed(rows), residual).map((value, i) => 6 * value + 2 * x.data[i]);
  expect(largestDifference(soft, gradient)).toBeLessThan(1e-10);
  // A constraint takes away all of the gradient that the operator sees.
  const unobserved = denseSolve(rows, y.data.fill(0), 1e8, x.data).map((value) => 2 * value);
  expect(largestDifference(exact, unobserved)).toBeLessThan(2e-5);
});

test.each(Object.keys(OPERATORS))('%s says which box of the scene a box needs', (kind) => {
  const { operator, rows } = OPERATORS[kind]();
  const { scene, observed } = operator;
  expect([areaOf(observed), areaOf(scene)]).toEqual([rows.length, rows[0].length]);
  const holds = ({ left, top, width, height }, [x, y]) =>
    x >= left && x < left + width && y >= top && y < top + height;
  for (const [left, top] of pixelsOf({ width: observed.width - 1, height: observed.height - 1 })) {
    const box = { left, top, width: 2, height: 2 };
    const used = rows.filter((_, i) => holds(box, pixelsOf(observed)[i]));
    const needed = pixelsOf(scene).filter((_, i) => used.some((row) => row[i] !== 0));
    const [across, down] = transposed(needed);
    const least = { left: Math.min(...across), top: Math.min(...down) };
    expect(operator.sceneBox(box)).toEqual({
      ...least,
      width: Math.max(...across) + 1 - least.left,
      height: Math.max(...down) + 1 - least.top,
    });
  }
});

test('operators whose grids do not meet are refused', () => {
  expect(() => composeForward(subsample(2, GRID).operator, mask(GRID).operator)).toThrow(/18x10.*9x5/);
});
