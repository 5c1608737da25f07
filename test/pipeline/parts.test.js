import { expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { times } from '../../src/backends/formula/expression.js';
import { cropPlanes } from '../../src/image/crop.js';
import { cellByCell } from '../../src/pipeline/parts.js';
import { advance, finished } from '../../src/solvers/driver.js';
import { BACKENDS, largestDifference, on, randomPlanar } from '../support/backends.js';

const whole = randomPlanar(61, 40, 2, 1);
const scaling = (factor) => ({
  margin: 0,
  footprint: { bytes: 8, widest: 4, microseconds: 0 },
  start: (input) => finished(computed(input, (planes) => times(factor, planes))),
});

function solved(name, factors, box = { left: 0, top: 0, width: 61, height: 40 }) {
  return on(name, async (backend) => {
    const run = await cellByCell(3, 2, factors.map(scaling), 2).start(
      upload(backend, cropPlanes(whole, box)),
      { ...box, whole },
    );
    const [data] = await backend.read(run.result(await advance(run.iterates, 1)).fields);
    return { ...box, planes: 2, data };
  });
}

test.each(BACKENDS)("on %s, the cells' weights add up to 1", async (name) => {
  expect(largestDifference((await solved(name, Array(6).fill(1))).data, whole.data)).toBeLessThan(1e-5);
});

test.each(BACKENDS)('on %s, each cell has its own stage, with no seam, whatever the tile', async (name) => {
  const factors = [1, 2, 3, 4, 5, 6];
  const result = await solved(name, factors);
  const factorAt = (x, y) => result.data[y * 61 + x] / whole.data[y * 61 + x];
  expect(factors.map((_, i) => factorAt(10 + 20 * (i % 3), i < 3 ? 10 : 30))).toEqual(
    factors.map((factor) => expect.closeTo(factor, 3)),
  );
  for (let x = 1; x < 61; x++) expect(Math.abs(factorAt(x, 5) - factorAt(x - 1, 5))).toBeLessThan(0.2);
  const box = { left: 30, top: 13, width: 25, height: 20 };
  expect(
    largestDifference((await solved(name, factors, box)).data, cropPlanes(result, box).data),
  ).toBeLessThan(1e-4);
});
