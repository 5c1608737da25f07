import sharp, { type Sharp } from 'sharp';
import { compress, decompress, type Picture, psnr } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { crop } from '../testbed/pictures.js';
import { plot, type Series } from './plot.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

/** A floor, a wall, a box and two balls, as a depth camera would see them. */
function depthMap(side: number): Picture {
  const depthAt = (x: number, y: number): number => {
    const ball = (cx: number, cy: number, radius: number, near: number): number =>
      Math.hypot(x - cx, y - cy) < radius
        ? near + 120 * Math.sqrt(radius ** 2 - (x - cx) ** 2 - (y - cy) ** 2)
        : 0;
    const box =
      Math.abs(x - 0.7 + 0.15 * (y - 0.5)) < 0.16 && Math.abs(y - 0.45 - 0.15 * (x - 0.7)) < 0.24
        ? 150 - 90 * Math.abs(x - 0.66)
        : 0;
    return Math.max(40 + 25 * x, 260 * y - 90, box, ball(0.3, 0.55, 0.2, 165), ball(0.56, 0.78, 0.11, 215));
  };
  return {
    width: side,
    height: side,
    channels: 1,
    data: new Uint8Array(side * side).map((_, i) =>
      Math.round(depthAt((i % side) / side, Math.floor(i / side) / side)),
    ),
  };
}

const RIVALS: Record<string, (encoder: Sharp, quality: number) => Sharp> = {
  JPEG: (encoder, quality) => encoder.jpeg({ quality, mozjpeg: true, quantisationTable: 1 }),
  WebP: (encoder, quality) => encoder.webp({ quality, effort: 6 }),
};

/** Plots PSNR against file size, for Limpid at each density and for the rivals at each quality. */
async function compare(name: string, picture: Picture, densities: readonly number[]): Promise<Result> {
  const { width, height } = picture;
  const ours: [number, number][] = [];
  for (const density of densities) {
    const { bytes } = await compress(picture, { density });
    ours.push([bytes.length, psnr(picture, (await decompress(bytes)).image)]);
  }
  const series: Series[] = [{ name: 'Limpid', points: ours }];
  for (const [rival, encode] of Object.entries(RIVALS)) {
    const points: [number, number][] = [];
    for (const quality of [1, 5, 10, 20, 35, 50, 70, 85, 92]) {
      const grey = sharp(picture.data, { raw: { width, height, channels: 1 } }).toColourspace('b-w');
      const bytes = await encode(grey, quality).toBuffer();
      const data = await sharp(bytes).toColourspace('b-w').raw().toBuffer();
      points.push([bytes.length, psnr(picture, { ...picture, data })]);
    }
    series.push({ name: rival, points });
  }
  const title = `A ${name.replace('-', ' ')}, ${width}x${height} grey`;
  return {
    title,
    notes: series.map(
      ({ name: method, points }) =>
        `${method}: ${points.map(([size, decibels]) => `${size} B ${decibels.toFixed(1)} dB`).join('; ')}`,
    ),
    images: {
      [`compress-${name}.svg`]: plot(title, { label: 'bytes in the file' }, { label: 'PSNR in dB' }, series),
    },
  };
}

async function photograph(flags: Flags): Promise<Result> {
  const side = scaled(flags, 256);
  const picture = crop(await readImage('images/camera.png'), 128, 48, side, side);
  return compare('photograph', picture, [0.01, 0.02, 0.05, 0.1, 0.2]);
}

export const compressBenchmark: Benchmark = {
  summary: 'PSNR against file size, beside JPEG and WebP',
  parts: {
    photograph: { run: photograph },
    'depth-map': {
      run: (flags) => compare('depth-map', depthMap(scaled(flags, 256)), [0.005, 0.01, 0.02, 0.03, 0.05]),
    },
  },
};
