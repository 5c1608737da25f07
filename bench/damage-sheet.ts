// The picture at the top of docs/denoise.md: the sample photographs under three kinds of damage, before and after.
import sharp from 'sharp';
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
import { type Cell, writeSheet } from './sheet.js';

const [SIDE, SHOWN] = [256, 160];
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

const columns: Cell[][] = [];
for (const [name, [clean, damaged]] of Object.entries(cases)) {
  const cell = (label: string, picture: Picture): Cell => [
    `${label}: ${psnr(clean, picture).toFixed(1)} dB`,
    crop(picture, 20, 30, SHOWN, SHOWN),
  ];
  columns.push([cell(name, damaged), cell('limpid denoise', (await denoise(damaged)).image)]);
}
await writeSheet(
  'docs/images/damage.jpg',
  [0, 1].map((row) => columns.map((cells) => cells[row])),
  2,
);
