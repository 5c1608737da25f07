// An analysis that looks at a sample of a picture must not fall in step with its channels, or miss a region.
import { expect, test } from 'vitest';
import { highlightsOf } from '../../src/analysis/blur/highlights.js';
import { spectrumOf } from '../../src/analysis/blur/spectrum.js';
import { mean } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';

test.each([300, 700, 1080, 2200])('the peak of a picture %i high is found in any channel', (height) => {
  for (const channel of [0, 1, 2]) {
    const data = new Uint8Array(16 * height * 3).map((_, i) => (i % 3 === channel ? 200 : 0));
    expect(highlightsOf({ width: 16, height, channels: 3, data }).peak).toBe(200);
  }
});

test('a spectrum is the mean over all regions', async () => {
  const random = new Random(1);
  const shape = { width: 140, height: 140, planes: 2 };
  const invalid = { ...shape, data: new Float32Array(2 * 140 ** 2) };
  const data = invalid.data.map((_, i) => (i < 140 ** 2 ? 1 : 3) * random.normal());
  expect(mean(await spectrumOf({ levels: { ...shape, data }, invalid }))).toBeCloseTo((1 + 9) / 2, 0);
});
