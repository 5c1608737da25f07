// The pictures before and after of docs/restore.md and docs/deblur.md: npm run bench:pairs
import { deblur, type Picture, psnr, restore } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { resolvePsf } from '../src/psf/psf.js';
import { Random } from '../src/util/random.js';
import { crop } from './data.js';
import { type Cell, writeSheet } from './sheet.js';
import { type Shooting, shake, shoot } from './shots.js';

async function pair(
  task: (shot: Picture) => Promise<{ image: Picture }>,
  name: 'camera' | 'cat',
  label: string,
  shooting: Shooting,
): Promise<Cell[]> {
  const { shot, truth } = await shoot(await readImage(`images/${name}.png`), shooting, new Random(1));
  const { image } = await task(shot);
  console.log(`${label}: ${psnr(truth, shot).toFixed(2)} dB, then ${psnr(truth, image).toFixed(2)}`);
  const [left, top] = name === 'camera' ? [150, 80] : [90, 50];
  return [
    [label, crop(shot, left, top, 220, 220)],
    [`after ${task.name}`, crop(image, left, top, 220, 220)],
  ];
}

await writeSheet('docs/images/restore.jpg', [
  [
    ...(await pair(restore, 'camera', 'shaken and noisy', { psf: shake(15, new Random(3)), noise: 8e-4 })),
    ...(await pair(restore, 'cat', 'noisy JPEG', { noise: 7e-3, jpeg: 40 })),
  ],
]);
await writeSheet('docs/images/deblur.jpg', [
  [
    ...(await pair(deblur, 'camera', 'out of focus', { psf: resolvePsf('disk:4'), noise: 3e-5 })),
    ...(await pair(deblur, 'cat', 'shaken', { psf: shake(19, new Random(5)), noise: 3e-5 })),
  ],
]);
