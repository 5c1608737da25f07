// The part of the simulator that uses real encoders, and whole pictures with their truth.
import { expect, test } from 'vitest';
import { convolved, psfOf } from '../../scripts/simulator/blurs.js';
import { ENCODERS, encoded } from '../../scripts/simulator/encoders.js';
import { simulateAny } from '../../scripts/simulator/long-histories.js';
import { drawPicture, PICTURE_KINDS, trueGain } from '../../scripts/simulator/pictures.js';
import { toPlanar } from '../../src/image/planes.js';
import { laterHistory, NO_HISTORY, withCompression, withResizing } from '../../src/models/history.js';
import { momentsOf } from '../../src/psf/kernels.js';
import { speckleSensor } from '../../src/training/simulator/instruments.js';
import { compressed, libjpegAt } from '../../src/training/simulator/jpeg.js';
import { resized } from '../../src/training/simulator/spatial.js';
import { correlation, mean, range, total } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { distance, largestDifference } from '../support/backends.js';
import { encoderOf, pixelsOf } from '../support/jpeg.js';
import { sample } from '../support/pictures.js';

const pictures = [toPlanar(sample('cat'))];
const fur = sample('cat', { left: 120, top: 60, width: 96, height: 96 });
const patch = toPlanar(fur);

test.each(Object.keys(ENCODERS))(
  '%s leaves about the error of the JPEG whose quality it is given',
  async (codec) => {
    for (const quality of [20, 50]) {
      const own = distance((await encoded(patch, codec, quality, 0, new Random(1))).data, patch.data);
      const ratio = own / distance(compressed(patch, libjpegAt(quality)).data, patch.data);
      expect(Math.abs(Math.log(ratio))).toBeLessThan(0.25);
    }
  },
);

test('with no shift, the real JPEG lies on the grid of the simulated one', async () => {
  const simulated = compressed(patch, libjpegAt(20)).data;
  const [on, off] = await Promise.all(
    [0, 3].map((shift) => encoded(patch, 'libjpeg', 20, shift, new Random(1))),
  );
  expect(distance(on.data, simulated)).toBeLessThan(0.4 * distance(off.data, simulated));
});

test("resizing by Lanczos's filter gives what sharp gives, away from the border", async () => {
  const real = toPlanar(await pixelsOf(encoderOf(fur).resize(72, 72, { kernel: 'lanczos3' }), 3)).data;
  const isInner = (_, i) => [i % 72, Math.floor(i / 72) % 72].every((place) => place > 4 && place < 67);
  expect(
    largestDifference(resized(patch, 72, 'lanczos').data.filter(isInner), real.filter(isInner)),
  ).toBeLessThan(2.5);
});

test.each(['forwarded', 'modern', 'enlarged', 'recovered'])(
  '%s is seeded, and its truth lies where its picture does',
  async (kind) => {
    const fits = [];
    for (const seed of range(12)) {
      const { clean, damaged, history } = await simulateAny(pictures, 48, kind, new Random(seed));
      expect([clean.width, damaged.width, damaged.planes]).toEqual([48, 48, clean.planes]);
      expect(history.isLater === true).toBe(kind === 'recovered');
      expect(distance(clean.data, damaged.data)).toBeGreaterThan(0);
      fits.push(correlation(clean.data, damaged.data));
    }
    expect(mean(fits)).toBeGreaterThan(0.9);
    const [first, again] = await Promise.all(
      [5, 5].map((seed) => simulateAny(pictures, 48, kind, new Random(seed))),
    );
    expect(again.damaged.data).toEqual(first.damaged.data);
  },
);

test('errors of compressions add as variances, and shrinking averages some away', () => {
  const twice = withCompression(withCompression(NO_HISTORY, 3, 0), 4, 1);
  expect([twice.unit, twice.smoothing]).toEqual([5, expect.closeTo(0.64)]);
  expect(withResizing(twice, 0.8)).toMatchObject({ unit: 4, enlargement: 1 });
  expect(laterHistory(4, 0.8)).toMatchObject({ unit: 4, enlargement: 1.25, isLater: true });
});

test('speckle has no bias, and grows with the scene', () => {
  const side = 128;
  const scene = {
    width: side,
    height: side,
    planes: 1,
    data: new Float32Array(side * side).map((_, i) => (i < side * side * 0.5 ? 30 : 220)),
  };
  const growths = range(12).map((seed) => {
    const { noise } = speckleSensor(scene, new Random(seed));
    const sizes = noise.data.map(Math.abs);
    expect(Math.abs(mean(noise.data))).toBeLessThan(0.1 * mean(sizes));
    return mean(sizes.subarray(side * side * 0.5)) / mean(sizes.subarray(0, side * side * 0.5));
  });
  expect(Math.min(...growths)).toBeGreaterThan(0.95);
  expect(Math.max(...growths)).toBeGreaterThan(3);
});

test('a blur keeps a point where it is', () => {
  const point = { width: 61, height: 61, planes: 1, data: new Float32Array(61 * 61) };
  point.data[30 * 61 + 30] = 1;
  for (const seed of range(8)) {
    const spread = convolved(point, psfOf(seed));
    const { x, y } = momentsOf(spread).centre;
    expect([total(spread.data), Math.max(Math.abs(x - 30), Math.abs(y - 30)) <= 0.5]).toEqual([
      expect.closeTo(1, 2),
      true,
    ]);
  }
});

test('a third of the whole pictures are clean or drawn, and every kind has a truth of its shape', async () => {
  const { clean, grainy, shallow, drawn } = PICTURE_KINDS;
  expect([clean + grainy + shallow + drawn, total(Object.values(PICTURE_KINDS))]).toEqual([
    expect.closeTo(1 / 3),
    expect.closeTo(1),
  ]);
  for (const kind of Object.keys(PICTURE_KINDS)) {
    const { picture, truth } = await drawPicture(pictures, 64, true, new Random(3), kind);
    expect([picture.width, picture.channels, picture.data.length]).toEqual([
      64,
      truth.planes,
      truth.data.length,
    ]);
  }
});

test('halving the error gains 6 dB, and touching a perfect picture loses', () => {
  const off = (levels) => ({ ...patch, data: patch.data.map((level) => level + levels) });
  expect(trueGain(patch, off(20), off(10))).toBeCloseTo(6.02, 1);
  expect([trueGain(patch, patch, patch), trueGain(patch, patch, off(0.2)) < -1]).toEqual([0, true]);
});
