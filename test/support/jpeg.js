// Real JPEG files, and the definitions that tests hold the JPEG code to.
import sharp from 'sharp';

export const encoderOf = ({ width, height, channels, data }) =>
  sharp(data, { raw: { width, height, channels } }).toColourspace(channels === 1 ? 'b-w' : 'srgb');

export const jpegOf = (picture, options) => encoderOf(picture).jpeg(options).toBuffer();

export async function pixelsOf(pipeline, channels) {
  const { data, info } = await pipeline
    .toColourspace(channels === 1 ? 'b-w' : 'srgb')
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, channels, data: new Uint8Array(data) };
}

export const decoded = (file, channels) => pixelsOf(sharp(file, { autoOrient: true }), channels);

/** The DCT of the 8x8 samples that `sampleAt(x, y)` gives, as T.81 defines it. */
export function coefficientsOf(sampleAt) {
  const wave = (k, i) => Math.cos(((2 * i + 1) * k * Math.PI) / 16) / (k ? 2 : Math.sqrt(8));
  const samples = Array.from({ length: 64 }, (_, i) => sampleAt(i & 7, i >> 3) - 128);
  return samples.map((_, k) =>
    samples.reduce((sum, value, i) => sum + value * wave(k & 7, i & 7) * wave(k >> 3, i >> 3), 0),
  );
}
