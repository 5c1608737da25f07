import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { greyOf } from '../../src/image/colour.js';
import { cropPlanes } from '../../src/image/crop.js';
import { toPlanar } from '../../src/image/planes.js';
import { drawExample } from '../../src/training/network/examples.js';
import { demosaicAlongEdges, demosaicLinearly } from '../../src/training/simulator/demosaicing.js';
import { simulate } from '../../src/training/simulator/histories.js';
import { compressed, drawQuantisation } from '../../src/training/simulator/jpeg.js';
import { sharedLevels } from '../../src/training/simulator/levels.js';
import { blurred, resized } from '../../src/training/simulator/spatial.js';
import { Random } from '../../src/util/random.js';
import { distance, largestDifference, randomPlanar } from '../support/backends.js';
import { sample } from '../support/pictures.js';

const pictures = [toPlanar(sample('cat'))];

const libjpegAt = (quality, planes) =>
  drawQuantisation(quality, planes, { chance: () => false, uniform: () => 0 });

describe('the simulator', () => {
  test.each([
    'clean',
    'grainy',
    'white',
    'jpeg',
    'bayer',
    'processed',
    'snapshot',
    'pushed',
    'counts',
    'film',
    'drawn',
    'noisyJpeg',
    'dyes',
    'speckle',
  ])('draws finite patches of %s', (kind) => {
    const random = new Random(1);
    for (let i = 0; i < 25; i++) {
      const { clean, damaged, noise, isClipped } = simulate(pictures, 32, kind, random);
      for (const { width, planes, data } of [clean, damaged, noise])
        expect([width, data.length, data.every(Number.isFinite)]).toEqual([32, 32 * 32 * planes, true]);
      expect(!isClipped || damaged.data.every((level) => level >= 0 && level <= 255)).toBe(true);
      expect(noise.data.some(Boolean)).toBe(!['clean', 'grainy', 'jpeg', 'drawn'].includes(kind));
    }
  });

  test('finds the sigma of white noise in every octave, and none in common with other noise', () => {
    const [first, second] = [1, 2].map((seed) => randomPlanar(512, 512, 1, seed, 7));
    for (const level of sharedLevels(first, first)[0]) expect(level / 7).toBeCloseTo(1, 1);
    expect(Math.max(...sharedLevels(first, second)[0])).toBeLessThan(1.5);
  });

  test.each([(raw) => demosaicLinearly(raw, 8, 0.5), (raw) => demosaicAlongEdges(raw, 8)])(
    'demosaics a flat colour to itself (%#)',
    (demosaic) => {
      const colour = [200, 90, 30];
      const { data } = demosaic(
        Float32Array.from({ length: 64 }, (_, i) => colour[(i & 1) + ((i >> 3) & 1)]),
      );
      expect(
        largestDifference(
          data,
          data.map((_, i) => colour[i >> 6]),
        ),
      ).toBeLessThan(1e-4);
    },
  );

  test.each([10, 50])("compresses at quality %i to libjpeg's own pixels", async (quality) => {
    const picture = sample('camera', { left: 200, top: 300, width: 64, height: 64 });
    const file = await sharp(picture.data, { raw: picture })
      .toColourspace('b-w')
      .jpeg({ quality })
      .toBuffer();
    const real = Array.from(await sharp(file).toColourspace('b-w').raw().toBuffer());
    const planar = toPlanar(picture);
    expect(distance(compressed(planar, libjpegAt(quality, 1)).data, real)).toBeLessThan(
      0.25 * distance(planar.data, real),
    );
  });

  test.each([70, 90])('loses about as much colour at quality %i as libjpeg does', async (quality) => {
    const picture = sample('cat', { left: 100, top: 50, width: 128, height: 128 });
    const file = await sharp(picture.data, { raw: picture }).jpeg({ quality }).toBuffer();
    const real = distance(Array.from(await sharp(file).raw().toBuffer()), picture.data);
    const planar = toPlanar(picture);
    const ratio = distance(compressed(planar, libjpegAt(quality, 3)).data, planar.data) / real;
    expect(Math.abs(Math.log(ratio))).toBeLessThan(0.15);
  });

  test('blurs a wave by the gain of a Gaussian, and resizes it to the same wave', () => {
    const wave = (side, gain) => {
      const phase = (i) => (2 * Math.PI * ((i % side) + 2 * Math.floor(i / side) + 1.5)) / side;
      const data = new Float32Array(side * side).map((_, i) => gain * Math.sin(phase(i)));
      return { width: side, height: side, planes: 1, data };
    };
    const gain = Math.exp(-0.5 * 5 * ((2 * Math.PI * 2) / 32) ** 2);
    expect(largestDifference(blurred(wave(32, 1), 2).data, wave(32, gain).data)).toBeLessThan(0.02);
    expect(largestDifference(resized(wave(32, 1), 48, 0.5).data, wave(48, 1).data)).toBeLessThan(0.01);
  });

  test.each([
    ['colour', pictures],
    ['grey', pictures.map(greyOf)],
  ])("makes a compact network's examples from %s pictures no larger than a patch", (_, [picture]) => {
    const small = [cropPlanes(picture, { left: 100, top: 100, width: 24, height: 24 })];
    const random = new Random(1);
    for (let i = 0; i < 60; i++) {
      const { clean, noisy, conditions } = drawExample(small, 24, random);
      for (const { data } of [clean, noisy]) expect(data.length).toBe(48 * 48 * picture.planes);
      expect([...clean.data, ...noisy.data, ...conditions.features].every(Number.isFinite)).toBe(true);
    }
  });
});
