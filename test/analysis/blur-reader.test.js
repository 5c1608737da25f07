// The reader of blur, on shots that share no code with its simulator's camera.
import { expect, test } from 'vitest';
import { readBlur, readTransfer } from '../../src/analysis/blur/reading.js';
import { withChannels } from '../../src/image/channels.js';
import { momentsOf } from '../../src/psf/kernels.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { Random } from '../../src/util/random.js';
import { shake, shoot } from '../../testbed/shots.js';
import { sample } from '../support/pictures.js';

const camera = sample('camera');
const shotOf = async (shooting) => (await shoot(camera, shooting, new Random(1))).shot;
const PSFS = [
  ['a shake', shake(17, new Random(3))],
  ['a disc', resolvePsf('disk:4')],
  ['a Gaussian', resolvePsf('gaussian:1.6')],
];

test.each(['camera', 'cat', 'text'])(
  'a fifth of the sharp %s or more does not look blurred',
  async (name) => {
    expect((await readBlur(sample(name), 1, {})).features.littleBlurred).toBeLessThan(0);
  },
);

test.each(PSFS)('%s is seen, with its kind', async (name, psf) => {
  const { features } = await readBlur(await shotOf({ psf }), 1, {});
  expect([features.littleBlurred > 0, features.shaken > 0]).toEqual([true, name === 'a shake']);
});

// Plain shapes are tried only near this size.
test.each(['disk:2.5', 'disk:5', 'gaussian:1.2', 'gaussian:2.2'])(
  'the size of %s is read to within a quarter',
  async (name) => {
    const psf = resolvePsf(name);
    const { deviation } = await readBlur(await shotOf({ psf }), 1, {});
    expect(Math.abs(Math.log(deviation / momentsOf(psf).deviation))).toBeLessThan(Math.log(1.25));
  },
);

test.each([...PSFS.slice(0, 2), ['a shake that is read on a smaller copy', shake(40, new Random(2))]])(
  'the transfer of %s is told',
  async (_, psf) => {
    for (const isStored of [false, true]) {
      const shot = await shotOf({ psf, isStored, noise: 3e-5 });
      expect((await readTransfer(shot, momentsOf(psf).deviation, {})).stored > 0).toBe(isStored);
    }
  },
);

test('grey reads the same however it is stored', async () => {
  const shot = await shotOf({ psf: PSFS[0][1] });
  const { features } = await readBlur(shot, 1, {});
  const deep = { ...shot, data: Uint16Array.from(shot.data, (level) => 257 * level) };
  for (const picture of [withChannels(shot, [0, 0, 0]), deep])
    expect((await readBlur(picture, 1, {})).features.blurred).toBeCloseTo(features.blurred, 2);
});

test.each([
  ['blank', { width: 90, height: 90, channels: 1, data: new Uint8Array(8100).fill(9) }],
  [
    'hidden',
    {
      width: 90,
      height: 90,
      channels: 2,
      data: Uint8Array.from({ length: 16200 }, (_, i) => (i % 2 ? 0 : i)),
    },
  ],
  ['tiny', { width: 9, height: 40, channels: 1, data: Uint8Array.from({ length: 360 }, (_, i) => 37 * i) }],
])('a %s picture gets even odds', async (_, picture) => {
  const { features } = await readBlur(picture, 1, {});
  expect([features.blurred, (await readTransfer(picture, 9, {})).stored]).toEqual([0, 0]);
});
