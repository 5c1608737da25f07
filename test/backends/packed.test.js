// The kernels between a caller's pixels and fields, against plain loops.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { read } from '../../src/backends/readback.js';
import { crop } from '../../src/image/crop.js';
import { levelsOf, pack, receive, send, unpack } from '../../src/image/device.js';
import { colourCount, whiteOf } from '../../src/image/image.js';
import { toPlanar } from '../../src/image/planes.js';
import { Random } from '../../src/util/random.js';
import { BACKENDS, largestDifference, on } from '../support/backends.js';

const pictures = fc
  .record({
    width: fc.integer({ min: 1, max: 37 }),
    height: fc.integer({ min: 1, max: 9 }),
    channels: fc.integer({ min: 1, max: 4 }),
    Type: fc.constantFrom(Uint8Array, Uint8ClampedArray, Uint16Array, Float32Array),
    seed: fc.nat(),
  })
  .map(({ Type, seed, ...shape }) => {
    const random = new Random(seed);
    const white = whiteOf(new Type());
    // The view starts within its buffer, as a Buffer's often does.
    const data = new Type(1 + shape.width * shape.height * shape.channels)
      .map(() => white * Math.min(1, Math.max(0, random.between(-0.3, 1.2))))
      .subarray(1);
    return { picture: { ...shape, data }, random };
  });

describe.each(BACKENDS)('on %s', (backend) => {
  test('unpacking gives the levels, with white exact, and where alpha is not 0', () =>
    fc.assert(
      fc.asyncProperty(pictures, ({ picture }) =>
        on(backend, async (device) => {
          const { colours, visible } = unpack(send(device, picture));
          const [levels, seen] = await device.read([colours, visible ?? colours]);
          const { data: truth } = toPlanar(picture, Float64Array);
          expect(largestDifference(levels, truth)).toBeLessThan(1e-4);
          expect(levels.every((level, i) => (level === 255) === truth[i] > 254.9999)).toBe(true);
          const { channels, data } = picture;
          const alphas = [...data].filter((_, i) => i % channels === channels - 1);
          expect(visible && [...seen]).toEqual(
            channels % 2 ? undefined : alphas.map((alpha) => Number(alpha > 0)),
          );
        }),
      ),
      { seed: 4, numRuns: 60 },
    ));

  test('packing rounds and clamps a box, and leaves to the bit what is not to change', () =>
    fc.assert(
      fc.asyncProperty(pictures, fc.boolean(), fc.boolean(), ({ picture, random }, isMasked, isOpaque) =>
        on(backend, async (device) => {
          const { width, height, channels, data } = picture;
          const planes = colourCount(picture);
          const area = width * height;
          const white = whiteOf(data);
          const [left, top] = [width, height].map((side) => Math.floor(random.uniform() * side));
          const box = { left, top, width: Math.ceil(0.8 * (width - left)), height: height - top };
          // Never near a tie, which the backends may round either way.
          const wanted = Float64Array.from({ length: area * planes }, () =>
            white === 1 ? random.between(-1, 3) : Math.round(white * random.between(-0.1, 1.1)) + 0.3,
          );
          const mask = Float32Array.from({ length: area }, () => !isMasked || random.uniform() < 0.5);
          const levels = upload(device, {
            width,
            height,
            planes,
            data: wanted.map((value) => (255 * value) / white),
          });
          const only = isMasked ? upload(device, { width, height, planes: 1, data: mask }) : undefined;
          const [rows] = await read(pack(levels, box, send(device, picture), { only, isOpaque }));
          const found = crop(picture, box);
          receive(rows, found, { outer: { ...box, left: 0, top: 0 }, left: 0, top: 0 });
          const truth = data.map((sample, i) => {
            const pixel = Math.floor(i / channels);
            const channel = i % channels;
            if (!mask[pixel]) return sample;
            if (channel === planes) return isOpaque ? white : sample;
            const value = wanted[channel * area + pixel];
            return white === 1 ? value : Math.min(white, Math.max(0, Math.round(value)));
          });
          const [after, before] = [truth, data].map(
            (samples) => crop({ ...picture, data: samples }, box).data,
          );
          expect(largestDifference(found.data, after)).toBeLessThan(1e-6);
          expect(found.data.every((sample, i) => after[i] !== before[i] || sample === before[i])).toBe(true);
        }),
      ),
      { seed: 5, numRuns: 80 },
    ));

  test('what alpha hides is replaced by colours from nearby, whatever it was', async () => {
    const pictureWith = (hidden) => ({
      width: 70,
      height: 9,
      channels: 2,
      data: Uint8Array.from({ length: 1260 }, (_, i) => {
        const x = (i >> 1) % 70;
        return x < 16 || x >= 64 ? [x < 16 ? 40 : 200, 9][i % 2] : [hidden, 0][i % 2];
      }),
    });
    const [dark, light] = await on(backend, async (device) =>
      device.read([await levelsOf(device, pictureWith(0)), await levelsOf(device, pictureWith(255))]),
    );
    expect(dark).toEqual(light);
    expect([0, 15, 16, 23, 56, 63, 64].map((x) => Math.round(dark[280 + x]))).toEqual([
      40, 40, 40, 40, 200, 200, 200,
    ]);
  });
});
