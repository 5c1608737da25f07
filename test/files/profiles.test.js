import sharp from 'sharp';
import { afterAll, describe, expect, inject, test } from 'vitest';
import { launchBrowser } from '../../scripts/browser.js';
import { encodeImage } from '../../src/node/index.js';
import { bySharp, packed } from '../support/makers.js';
import { noisyCard, toBytes } from '../support/pictures.js';

const pictures = { grey: toBytes(noisyCard(16, 16, 1)), colour: toBytes(noisyCard(16, 16, 3)) };
const builtIn = async (name) =>
  (await sharp(await bySharp(pictures.colour).withIccProfile(name).jpeg().toBuffer()).metadata()).icc;

/** A display profile whose one tag is a grey curve, with a gamma of 2. */
function greyProfile() {
  const curve = packed(
    'Uint16',
    Array.from({ length: 256 }, (_, i) => i * i),
  );
  const profile = Buffer.concat([Buffer.alloc(156), curve]);
  profile.set(packed('Uint32', [profile.length, 0, 0x02100000]));
  profile.write('mntrGRAYXYZ ', 12);
  profile.write('acsp', 36);
  profile.set(packed('Uint32', [0xf6d6, 0x10000, 0xd32d]), 68);
  profile.set(packed('Uint32', [1, 0, 144, 12 + curve.length, 0, 0, 256]), 128);
  profile.write('kTRC', 132);
  profile.write('curv', 144);
  return profile;
}

const rgb = await builtIn('p3');
const profiles = { grey: greyProfile(), rgb, cmyk: await builtIn('cmyk'), cut: rgb.subarray(0, 200) };
const browser = await launchBrowser(inject('chromium'), { webgpu: false });
afterAll(() => browser.close());
const page = await browser.newPage();
const widthInChromium = (bytes) =>
  page.evaluate(
    async (list) => (await createImageBitmap(new Blob([new Uint8Array(list)]))).width,
    [...bytes],
  );

describe.each([
  ['png', ['grey grey', 'colour rgb']],
  ['jpg', ['grey grey', 'colour rgb']],
  ['tif', ['grey grey', 'colour rgb']],
  ['webp', ['colour rgb']],
  ['avif', ['grey rgb', 'colour rgb']],
])('.%s', (extension, fitting) => {
  const pairs = Object.keys(pictures).flatMap((picture) =>
    Object.keys(profiles).map((profile) => [picture, profile]),
  );

  test.each(pairs)(
    'of a %s picture with a %s profile opens, and has the profile or a warning',
    async (picture, profile) => {
      const icc = profiles[profile];
      const { bytes, warnings } = await encodeImage({ ...pictures[picture], metadata: { icc } }, extension);
      const fits = fitting.includes(`${picture} ${profile}`);
      expect((await sharp(bytes).metadata()).icc).toEqual(fits ? icc : undefined);
      expect(warnings.filter((text) => text.includes('colour profile'))).toHaveLength(fits ? 0 : 1);
      // Chromium shows no TIFF.
      if (extension !== 'tif') expect(await widthInChromium(bytes)).toBe(16);
    },
  );
});
