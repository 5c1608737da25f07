import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { afterAll } from 'vitest';
import { testCard, withNoise } from '../../src/image/synthetic.js';

export { toBytes } from '../../testbed/pictures.js';

/** A PNG as RGBA, by a decoder that shares no code with sharp. */
export const decodePng = (path, options) => PNG.sync.read(readFileSync(path), options);

const photographs = {};

/** One of the repository's photographs, or a part of it. */
export function sample(name, { left = 0, top = 0, ...size } = {}) {
  photographs[name] ??= decodePng(`images/${name}.png`);
  const png = photographs[name];
  const { width = png.width, height = png.height } = size;
  const channels = png.color ? 3 : 1;
  const data = new Uint8Array(width * height * channels).map((_, i) => {
    const pixel = Math.floor(i / channels);
    return png.data[
      4 * ((top + Math.floor(pixel / width)) * png.width + left + (pixel % width)) + (i % channels)
    ];
  });
  return { width, height, channels, data };
}

export const noisyCard = (width, height, channels = 1, sigma = 25) =>
  withNoise(testCard(width, height, channels), sigma, 7);

/** The mean size of the steps between neighbours in a row. */
export function roughness({ data, channels }) {
  return (
    data.reduce((sum, value, i) => sum + Math.abs(value - (data[i - channels] ?? value)), 0) / data.length
  );
}

/** Makes a folder that is removed after the file's tests, and gives paths in it. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'limpid-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...names) => join(folder, ...names);
}
