// The pictures before and after that the README and the manual show.
import { InvalidArgumentError, Option } from 'commander';
import sharp from 'sharp';
import { standardTables } from '../src/analysis/jpeg/standard-tables.js';
import { withChannels } from '../src/image/channels.js';
import { fillFromPlanar, toPlanar } from '../src/image/planes.js';
import { withNoise } from '../src/image/synthetic.js';
import { deblur, denoise, type Picture, psnr, restore } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { resolvePsf } from '../src/psf/psf.js';
import { added, levelOf } from '../src/training/simulator/arithmetic.js';
import { compressed } from '../src/training/simulator/jpeg.js';
import { bayerSensor, cameraNoise, type Shot } from '../src/training/simulator/sensors.js';
import { blurred } from '../src/training/simulator/spatial.js';
import { mean, range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { halftoned } from '../testbed/halftone.js';
import { crop, maskOf } from '../testbed/pictures.js';
import { type Shooting, shake, shoot } from '../testbed/shots.js';
import { score } from './data.js';
import { type Cell, montage } from './montage.js';
import { fillByAll, type HoleCase, montageRows } from './rivals/hole-fillers.js';
import { needs } from './rivals/installed.js';
import { callPython } from './rivals/python.js';
import { type Benchmark, type Result, UsageError } from './runner/benchmark.js';

interface ComparisonFlags {
  readonly picture?: string;
  readonly corner: readonly number[];
}

/** An 8-bit picture of the same shape, from planes of levels. */
function fromPlanes(picture: Picture, levels: Float32Array | Float64Array): Picture {
  const result = { ...picture, data: new Uint8Array(picture.data.length) };
  fillFromPlanar(result, levels);
  return result;
}

/** The top of docs/denoise.md: the sample photographs under three kinds of damage. */
async function damage(): Promise<Result> {
  const side = 256;
  const cat = crop(await readImage('images/cat.png'), 100, 30, side, side);
  const camera = crop(await readImage('images/camera.png'), 130, 40, side, side);
  // This is the first sensor that is bright, and noisy enough to show.
  const shot = range(100)
    .map((seed) => bayerSensor(toPlanar(cat), new Random(seed)))
    .find(({ clean, noise }) => mean(clean.data) > 90 && levelOf(noise.data) > 14) as Shot;
  const file = await sharp(cat.data, { raw: { width: side, height: side, channels: 3 } })
    .jpeg({ quality: 12 })
    .toBuffer();
  const printed = fromPlanes(camera, blurred(toPlanar(camera), 1).data);
  const cases: Record<string, [clean: Picture, damaged: Picture]> = {
    'Simulated phone': [
      fromPlanes(cat, shot.clean.data),
      fromPlanes(cat, added(shot.clean, shot.noise).data),
    ],
    'JPEG at quality 12': [cat, { ...cat, data: await sharp(file).raw().toBuffer() }],
    'Simulated print': [printed, fromPlanes(camera, toPlanar(halftoned(printed, 4, [45])).data)],
  };
  const before: Cell[] = [];
  const after: Cell[] = [];
  for (const [name, [clean, damaged]] of Object.entries(cases)) {
    const cell = (label: string, picture: Picture): Cell => [
      `${label}: ${psnr(clean, picture).toFixed(1)} dB`,
      crop(picture, 20, 30, 160, 160),
    ];
    before.push(cell(name, damaged));
    after.push(cell('limpid denoise', (await denoise(damaged)).image));
  }
  return { images: { 'damage.jpg': await montage([before, after], 2) } };
}

/** Each sample, and the corner of the part of it that is shown. */
const SAMPLES = [
  { path: 'images/camera.png', left: 150, top: 80 },
  { path: 'images/cat.png', left: 90, top: 50 },
];

/** The top of a task's page: each sample under its own damage, and then restored. */
async function pairs(name: 'restore' | 'deblur', shootings: Record<string, Shooting>): Promise<Result> {
  const cells: Cell[] = [];
  const notes: string[] = [];
  for (const [i, [label, shooting]] of Object.entries(shootings).entries()) {
    const { path, left, top } = SAMPLES[i];
    const { shot, truth } = await shoot(await readImage(path), shooting, new Random(1));
    const { image } = await (name === 'restore' ? restore(shot) : deblur(shot));
    notes.push(`${label}: ${psnr(truth, shot).toFixed(2)} dB, then ${psnr(truth, image).toFixed(2)}`);
    cells.push([label, crop(shot, left, top, 220, 220)], [`after ${name}`, crop(image, left, top, 220, 220)]);
  }
  return { notes, images: { [`${name}.jpg`]: await montage([cells]) } };
}

/** The top of docs/inpaint.md. */
async function holes(): Promise<Result> {
  const camera = withChannels(await readImage('images/camera.png'), [0, 0, 0]);
  const cat = await readImage('images/cat.png');
  const cases: HoleCase[] = [
    { truth: camera, mask: maskOf(camera, (x, y) => y > 335 && Math.abs(x - 322 - 0.5 * (y - 335)) < 17) },
    { truth: cat, mask: maskOf(cat, (x, y) => Math.hypot(x - 245, y - 55) < 38) },
  ];
  return { images: { 'holes.jpg': await montage(montageRows(cases, await fillByAll(cases), 240)) } };
}

/** The README's comparison, in which each rival gets the best of its settings. */
async function comparison({ picture, corner: [left, top] }: ComparisonFlags): Promise<Result> {
  if (!picture)
    throw new UsageError('Give a colour picture as --picture; images/README.md says which the README shows');
  const clean = await readImage(picture);
  const planar = toPlanar(clean);
  const photographed = withNoise(clean, 0, 0);
  const shot = added(planar, cameraNoise(planar, 9, new Random(2)));
  const { luma, colour } = standardTables()[89];
  fillFromPlanar(
    photographed,
    compressed(shot, { tables: [luma, colour, colour], subsampling: [2, 2] }).data,
  );
  const rows: Cell[][] = [];
  for (const [label, noisy] of Object.entries({
    'White noise': withNoise(clean, 25, 1),
    'Simulated camera': photographed,
  })) {
    const best = (name: string, settings: (level: number) => object): Float32Array =>
      [4, 6, 9, 13, 18, 25]
        .map((level) => callPython(name, [[noisy]], settings(level))[0])
        .reduce((a, b) => (score(clean, a) > score(clean, b) ? a : b)).data;
    const results = {
      [label]: noisy.data,
      'scikit-image TV': best('tv', (level) => ({ weight: level / 255 })),
      'scikit-image NLM': best('nl_means', (level) => ({ sigma: level / 255, share: 0.6 })),
      'OpenCV NLM': best('opencv_nl_means', (strength) => ({ strength })),
      'Limpid, no setting': (await denoise(noisy)).image.data,
    };
    rows.push(
      Object.entries(results).map(([name, data]) => [
        `${name}: ${score(clean, { data }).toFixed(1)} dB`,
        crop({ ...clean, data: Uint8ClampedArray.from(data, (value) => 255 * value) }, left, top, 128, 128),
      ]),
    );
  }
  return { images: { 'before-after.jpg': await montage(rows, 2) } };
}

function parseCorner(text: string): number[] {
  if (!/^\d+,\d+$/.test(text)) throw new InvalidArgumentError('Give it as LEFT,TOP in pixels.');
  return text.split(',').map(Number);
}

export const figuresBenchmark: Benchmark<ComparisonFlags> = {
  summary: 'the pictures before and after in the README and the manual',
  options: [
    new Option('--picture <path>', 'the clean picture of the comparison'),
    new Option('--corner <left,top>', 'where its part that is shown starts')
      .argParser(parseCorner)
      .default([100, 95]),
  ],
  parts: {
    damage: { run: damage },
    restore: {
      run: () =>
        pairs('restore', {
          'shaken and noisy': { psf: shake(15, new Random(3)), noise: 8e-4 },
          'noisy JPEG': { noise: 7e-3, jpeg: 40 },
        }),
    },
    deblur: {
      run: () =>
        pairs('deblur', {
          'out of focus': { psf: resolvePsf('disk:4'), noise: 3e-5 },
          shaken: { psf: shake(19, new Random(5)), noise: 3e-5 },
        }),
    },
    holes: { lacks: needs("G'MIC", 'OpenCV'), run: holes },
    comparison: { isOptional: true, lacks: needs('scikit-image', 'OpenCV'), run: comparison },
  },
};
