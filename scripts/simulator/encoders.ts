// Real encoders, through sharp. Each is set by the JPEG quality that leaves about as much error in a photograph.
import sharp, { type Sharp } from 'sharp';
import type { Planar } from '../../src/backends/shape.js';
import { toPlanar, toSample } from '../../src/image/planes.js';
import { unwrapped } from '../../src/training/simulator/spatial.js';
import { clamp } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';

// The pictures are small, and a simulator has one core.
sharp.concurrency(1);
sharp.cache(false);

export interface Encoder {
  /** As in a `History`. */
  readonly smoothing: number;
  encode(picture: Sharp, quality: number, random: Random): Sharp;
}

const whole = (quality: number): number => clamp(Math.round(quality), 1, 100);
const av1Quality = (quality: number): number => whole(Math.min(1.3 * quality - 5.6, 0.6 * quality + 16.4));
const chromaOf = (halvedShare: number, random: Random): string =>
  random.chance(halvedShare) ? '4:2:0' : '4:4:4';

export const ENCODERS = {
  libjpeg: {
    smoothing: 0,
    encode: (picture, quality, random) =>
      picture.jpeg({ quality: whole(quality), chromaSubsampling: chromaOf(0.85, random) }),
  },
  mozjpeg: {
    smoothing: 0,
    encode: (picture, quality) => picture.jpeg({ quality: whole(quality), mozjpeg: true }),
  },
  webp: {
    smoothing: 1,
    encode: (picture, quality) => picture.webp({ quality: whole((quality - 11) / 0.92) }),
  },
  avif: {
    smoothing: 1,
    encode: (picture, quality, random) =>
      picture.avif({
        quality: av1Quality(0.9 * quality),
        effort: 2,
        chromaSubsampling: chromaOf(0.5, random),
      }),
  },
  /** A key frame of AV1 video, as an encoder that runs in real time makes it. A WebP is a key frame of VP8. */
  video: {
    smoothing: 1,
    encode: (picture, quality) =>
      picture.avif({ quality: av1Quality(quality), effort: 0, chromaSubsampling: '4:2:0' }),
  },
} satisfies Record<string, Encoder>;

export type Codec = keyof typeof ENCODERS;

/** The frame around a periodic patch, so that none of its pixels lies at the encoder's border. It is one block of any codec. */
const FRAME = 16;

/** A periodic patch after it was saved and opened again. The codec's blocks start `shift` pixels before its corner. */
export async function encoded(
  patch: Planar,
  codec: Codec,
  quality: number,
  shift: number,
  random: Random,
): Promise<Planar> {
  const margin = FRAME + shift;
  const { width, planes, data } = unwrapped(patch, -margin, patch.width + margin + FRAME / 2);
  const area = width * width;
  const pixels = new Uint8Array(data.length);
  for (let plane = 0; plane < planes; plane++)
    for (let i = 0; i < area; i++) pixels[i * planes + plane] = toSample(data[plane * area + i], 255);
  const channels = planes as 1 | 3;
  const picture = sharp(pixels, { raw: { width, height: width, channels } });
  const file = await (ENCODERS[codec] as Encoder).encode(picture, quality, random).toBuffer();
  const opened = channels === 1 ? sharp(file).extractChannel('green') : sharp(file);
  const decoded = new Uint8Array(await opened.raw().toBuffer());
  return unwrapped(toPlanar({ width, height: width, channels, data: decoded }), margin, patch.width);
}
