// The README's comparison: npm run bench:crops -- PICTURE LEFT TOP. Each rival gets the best of its settings.
import sharp, { type OverlayOptions } from 'sharp';
import { fillFromPlanar, toPlanar } from '../src/image/planes.js';
import { withNoise } from '../src/image/synthetic.js';
import { denoise } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { cameraNoise, stored } from '../src/training/network/camera.js';
import { added } from '../src/training/network/examples.js';
import { throughJpeg } from '../src/training/network/jpeg.js';
import { Random } from '../src/util/random.js';
import { crop, score } from './data.js';
import { callPython } from './rivals/python.js';

const [SIDE, ZOOM, LABEL, GAP] = [128, 2, 26, 4];
const [path, left, top] = process.argv.slice(2);
const clean = await readImage(path);
const [planar, photographed] = [toPlanar(clean), withNoise(clean, 0, 0)];
const shot = stored(added(planar, cameraNoise(planar, 9, new Random(2))));
fillFromPlanar(photographed, stored(throughJpeg(shot, { quality: 90, sharing: [2, 2] })).data);

const parts: OverlayOptions[] = [];
for (const [row, noisy] of [withNoise(clean, 25, 1), photographed].entries()) {
  const best = (name: string, settings: (level: number) => object): Float32Array =>
    [4, 6, 9, 13, 18, 25]
      .map((level) => callPython(name, [[noisy]], settings(level))[0])
      .reduce((a, b) => (score(clean, a) > score(clean, b) ? a : b)).data;
  const results = {
    [row === 0 ? 'White noise' : 'Simulated camera']: noisy.data,
    'scikit-image TV': best('tv', (level) => ({ weight: level / 255 })),
    'scikit-image NLM': best('nl_means', (level) => ({ sigma: level / 255, share: 0.6 })),
    'OpenCV NLM': best('opencv_nl_means', (strength) => ({ strength })),
    'Limpid, no setting': (await denoise(noisy)).image.data,
  };
  for (const [column, [name, data]] of Object.entries(results).entries()) {
    const part = crop({ ...clean, data }, Number(left), Number(top), SIDE, SIDE);
    const place = { left: column * (ZOOM * SIDE + GAP), top: row * (ZOOM * SIDE + LABEL) };
    const pixels = sharp(
      Uint8ClampedArray.from(part.data, (value) => 255 * value),
      { raw: { width: SIDE, height: SIDE, channels: 3 } },
    );
    const label = `<text x="2" y="18" font-family="sans-serif" font-size="15">${name}: ${score(clean, { data }).toFixed(1)} dB</text>`;
    parts.push(
      {
        ...place,
        top: place.top + LABEL,
        input: await pixels
          .resize({ width: ZOOM * SIDE, kernel: 'nearest' })
          .png()
          .toBuffer(),
      },
      {
        ...place,
        input: Buffer.from(
          `<svg xmlns="http://www.w3.org/2000/svg" width="${ZOOM * SIDE}" height="${LABEL}">${label}</svg>`,
        ),
      },
    );
  }
}
const sheet = {
  width: 5 * ZOOM * SIDE + 4 * GAP,
  height: 2 * (ZOOM * SIDE + LABEL),
  channels: 3,
  background: 'white',
} as const;
await sharp({ create: sheet })
  .composite(parts)
  .jpeg({ quality: 92, chromaSubsampling: '4:4:4' })
  .toFile('docs/images/before-after.jpg');
