import { describe, expect, test } from 'vitest';
import { earlierSpan, inverseOf, resampled } from '../../src/operators/resample.js';
import { BACKENDS, largestDifference, onGrid, randomPlanar } from '../support/backends.js';
import { directlyResampled } from '../support/lanczos.js';

const box = (width, height, left = 0, top = 0) => ({ left, top, width, height });
const axis = (scale, offset = 0) => ({ scale, offset });

describe.each(BACKENDS)('on %s', (backend) => {
  const run = (input, resizing, from, into) =>
    onGrid(backend, input, into, (planes) => resampled(planes, resizing, from, into));

  test.each([
    ['enlarging', axis(0.37), axis(0.41), box(23, 11), box(62, 27)],
    ['shrinking', axis(1.7, 0.3), axis(3.9, -1.2), box(70, 50), box(41, 13)],
    ['one axis each way', axis(0.8, 0.1), axis(1.25), box(30, 31), box(37, 25)],
    ['a shift alone', axis(1, 0.5), axis(1, -0.25), box(16, 9), box(16, 9)],
    ['a far tile', axis(1.31, -0.4), axis(1.3, 0.2), box(40, 30, 8000, 5008), box(31, 23, 6107, 3852)],
    ['a box far beyond the edges', axis(0.9), axis(1.1), box(14, 9), box(70, 41, -30, -17)],
    ['fewer pixels than taps', axis(2.5), axis(0.3), box(7, 2), box(3, 7)],
    ['one pixel', axis(0.5), axis(4), box(1, 1), box(2, 1)],
  ])('%s is as the definition has it', async (_, across, down, from, into) => {
    const input = randomPlanar(from.width, from.height, 3, 5);
    const truth = directlyResampled({ ...input, ...from }, { across, down }, into);
    const found = await run(input, { across, down }, from, into);
    expect(largestDifference(found, truth.data)).toBeLessThan(backend === 'reference' ? 1e-10 : 2e-6);
  });

  test('a slow wave is sampled where the resizing says, there and back', async () => {
    const resizing = { across: axis(1.4, 0.7), down: axis(0.75, -0.3) };
    const waveOn = ({ left, top, width, height }, { across, down }) => ({
      width,
      height,
      planes: 1,
      data: Float64Array.from({ length: width * height }, (_, i) => {
        const x = (left + (i % width) + 0.5) * across.scale + across.offset;
        const y = (top + Math.floor(i / width) + 0.5) * down.scale + down.offset;
        return Math.sin(0.3 * x + 0.2 * y);
      }),
    });
    const today = { across: axis(1), down: axis(1) };
    const all = box(60, 40);
    const earlier = box(30, 36, 5, 8);
    const middle = box(24, 14, 16, 12);
    const there = await run(waveOn(all, today), resizing, all, earlier);
    const back = await run(waveOn(earlier, resizing), inverseOf(resizing), earlier, middle);
    expect(largestDifference(there, waveOn(earlier, resizing).data)).toBeLessThan(0.015);
    expect(largestDifference(back, waveOn(middle, today).data)).toBeLessThan(0.015);
  });
});

test('an uncropped picture shows all its earlier pixels', () => {
  expect(earlierSpan(axis(481 / 321), { start: 0, length: 481 })).toEqual({ start: 0, length: 321 });
  expect(earlierSpan(axis(2, -7.5), { start: 0, length: 20 })).toEqual({ start: 4, length: 10 });
});
