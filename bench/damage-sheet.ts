// The picture at the top of docs/denoise.md: the sample photographs under three kinds of damage, before and after.
import sharp, { type OverlayOptions } from 'sharp';
import { fillFromPlanar, toPlanar } from '../src/image/planes.js';
import { denoise, type Picture, psnr } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { levelOf, softened } from '../src/training/damage/fields.js';
import { bayerSensor, type Shot } from '../src/training/damage/sensors.js';
import { added } from '../src/training/network/examples.js';
import { mean, range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { halftoned } from '../test/support/defects.js';
import { crop } from './data.js';

const [SIDE, SHOWN, LABEL, GAP] = [256, 160, 26, 4];
const cat = crop(await readImage('images/cat.png'), 100, 30, SIDE, SIDE);
const camera = crop(await readImage('images/camera.png'), 130, 40, SIDE, SIDE);

function like(picture: Picture, levels: Float32Array | Float64Array): Picture {
  const result = { ...picture, data: new Uint8Array(picture.data.length) };
  fillFromPlanar(result, levels);
  return result;
}

// The first sensor that is bright, and noisy enough to show.
const shot = range(100)
  .map((seed) => bayerSensor(toPlanar(cat), new Random(seed)))
  .find(({ clean, noise }) => mean(clean.data) > 90 && levelOf(noise.data) > 14) as Shot;
const file = await sharp(cat.data, { raw: { width: SIDE, height: SIDE, channels: 3 } })
  .jpeg({ quality: 12 })
  .toBuffer();
const printed = like(camera, softened(toPlanar(camera), 1).data);
const cases: Record<string, [clean: Picture, damaged: Picture]> = {
  'Simulated phone': [like(cat, shot.clean.data), like(cat, added(shot.clean, shot.noise).data)],
  'JPEG at quality 12': [cat, { ...cat, data: await sharp(file).raw().toBuffer() }],
  'Simulated print': [printed, like(camera, toPlanar(halftoned(printed, 4, [45])).data)],
};

const parts: OverlayOptions[] = [];
for (const [column, [name, [clean, damaged]]] of Object.entries(cases).entries()) {
  for (const [row, picture] of [damaged, (await denoise(damaged)).image].entries()) {
    const [left, top] = [column * (2 * SHOWN + GAP), row * (2 * SHOWN + LABEL)];
    const raw = { width: SHOWN, height: SHOWN, channels: picture.channels as 1 | 3 };
    const pixels = sharp(crop(picture, 20, 30, SHOWN, SHOWN).data, { raw }).resize({
      width: 2 * SHOWN,
      kernel: 'nearest',
    });
    const label = `${row === 0 ? name : 'limpid denoise'}: ${psnr(clean, picture).toFixed(1)} dB`;
    const text = `<text x="2" y="18" font-family="sans-serif" font-size="15">${label}</text>`;
    parts.push(
      { left, top: top + LABEL, input: await pixels.png().toBuffer() },
      {
        left,
        top,
        input: Buffer.from(
          `<svg xmlns="http://www.w3.org/2000/svg" width="${2 * SHOWN}" height="${LABEL}">${text}</svg>`,
        ),
      },
    );
  }
}
await sharp({
  create: { width: 6 * SHOWN + 2 * GAP, height: 4 * SHOWN + 2 * LABEL, channels: 3, background: 'white' },
})
  .composite(parts)
  .jpeg({ quality: 92, chromaSubsampling: '4:4:4' })
  .toFile('docs/images/damage.jpg');
