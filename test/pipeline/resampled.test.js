import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { planesOf, times } from '../../src/backends/formula/expression.js';
import { toPlanar } from '../../src/image/planes.js';
import { blended } from '../../src/operators/scales.js';
import { call } from '../../src/pipeline/call.js';
import { onEarlierLattice } from '../../src/pipeline/resampled.js';
import { solveEverywhere } from '../../src/pipeline/tiling.js';
import { finished } from '../../src/solvers/driver.js';
import { BACKENDS, largestDifference } from '../support/backends.js';
import { directlyResampled } from '../support/lanczos.js';
import { noisyCard } from '../support/pictures.js';

const footprint = { bytes: 32, widest: 4, microseconds: 0.01 };
const picture = noisyCard(150, 110, 3);

function solved(solve, options) {
  const limits = { iterations: 1, tolerance: 0, schedule: 1 };
  return call(picture, options, {
    rangeOf: () => undefined,
    run: (source, _, sink) => solveEverywhere(source, sink, solve, limits, {}),
  });
}

const gainsOver = ({ left, top, width, height }) =>
  Float64Array.from({ length: width * height }, (_, i) =>
    ((left + (i % width)) & 7) === 0 || ((top + Math.floor(i / width)) & 7) === 3 ? 0.8 : 1,
  );

/** Darkens every eighth column and row, so its result shows where it took its box to lie. */
const ruling = (first = (planes) => planes, margin = 0) => ({
  margin,
  footprint,
  start(input, box) {
    const gains = upload(input.backend, { ...box, planes: 1, data: gainsOver(box) });
    return finished(computed(input, (planes) => times(planesOf(gains)[0], first(planes))));
  },
});

const axis = (scale, offset = 0) => ({ scale, offset });
const CASES = [
  ['enlarged', axis(150 / 94), axis(110 / 69), { left: 0, top: 0, width: 94, height: 69 }],
  ['shrunk and cropped', axis(0.7, -0.2), axis(0.71, 2.1), { left: 0, top: -3, width: 215, height: 155 }],
  ['enlarged much', axis(3.7, -9), axis(3.7, 1), { left: 2, top: 0, width: 41, height: 29 }],
];

describe.each(BACKENDS)('on %s', (backend) => {
  test.each(CASES)('the correction of a picture that was %s comes back', async (_, across, down, box) => {
    const planar = toPlanar(picture);
    const earlier = directlyResampled(planar, { across, down }, box);
    const gains = gainsOver(box);
    const removed = earlier.data.map((level, i) => level * (1 - gains[i % gains.length]));
    const inverse = ({ scale, offset }) => axis(1 / scale, -offset / scale);
    const back = directlyResampled(
      { ...earlier, data: removed },
      { across: inverse(across), down: inverse(down) },
      { left: 0, top: 0, width: picture.width, height: picture.height },
    );
    const { image } = await solved(onEarlierLattice(ruling(), { across, down }), { backend });
    const truth = planar.data.map((level, i) => level - back.data[i]);
    expect(largestDifference(toPlanar(image).data, truth)).toBeLessThan(1e-3);
  });

  test.each(CASES)('tiles of a picture that was %s leave no seam', async (_, across, down) => {
    const sizes = new Set();
    const inner = ruling(blended, 1);
    const start = (input, box) => {
      sizes.add(`${box.width}x${box.height}`);
      return inner.start(input, box);
    };
    const whole = await solved(onEarlierLattice(inner, { across, down }), { backend });
    const tiled = await solved(onEarlierLattice({ ...inner, start }, { across, down }), {
      backend,
      tileSize: 96,
    });
    expect(tiled.report.tiles).toBeGreaterThan(3);
    expect(sizes.size).toBe(1);
    expect(255 * largestDifference(tiled.image.data, whole.image.data)).toBeLessThan(1e-3);
  });

  test('a stage that does nothing softens nothing', async () => {
    const idle = { margin: 0, footprint, start: finished };
    const { image } = await solved(onEarlierLattice(idle, { across: axis(2.2), down: axis(2.2) }), {
      backend,
    });
    expect(largestDifference(image.data, picture.data)).toBeLessThan(1e-6);
  });
});

test('the cost of a stage follows the number of earlier pixels', () => {
  const heavy = { margin: 20, footprint: { bytes: 4000, widest: 400, microseconds: 8 }, start: finished };
  const { margin, footprint } = onEarlierLattice(heavy, { across: axis(2), down: axis(2) });
  expect(margin).toBe(2 * (20 + 3 + 3));
  expect(footprint.widest).toBe(100);
  expect(footprint.bytes / 1000).toBeCloseTo(1, 1);
  expect(footprint.microseconds).toBeCloseTo(2, 1);
});
