import { expect, test } from 'vitest';
import { Random } from '../../src/util/random.js';
import { alignedScore } from '../../testbed/aligned.js';
import { mapped } from '../../testbed/pictures.js';

test('the aligned score sees only the noise of a picture that was moved, turned and dimmed', () => {
  const blank = { width: 320, height: 320, channels: 1, data: new Float32Array(320 * 320) };
  const scene = (x, y) => 0.5 + 0.2 * Math.sin(x / 23 + y / 41) + 0.2 * Math.cos(y / 17 - x / 57);
  const random = new Random(1);
  const found = mapped(
    blank,
    (_, x, y) => 0.9 * scene(x + 0.01 * y + 3.3, 1.01 * y - 4.6) + 0.01 * random.normal(),
  );
  expect(
    alignedScore(
      mapped(blank, (_, x, y) => scene(x, y)),
      found,
    ),
  ).toBeCloseTo(40, 0);
});
