// The web app on a visitor's own files, against the command.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { unzipSync } from 'fflate';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { testCard, withNoise } from '../../src/image/synthetic.js';
import { psnr } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { Random } from '../../src/util/random.js';
import { maskOf } from '../../testbed/pictures.js';
import { shake, shoot } from '../../testbed/shots.js';
import { expectAlike, settled, useApp } from '../support/app.js';
import { limpidServe } from '../support/browser.js';
import { sample, toBytes } from '../support/pictures.js';

const { path, open, pageWith, saved, shown, byCommand } = useApp();

const card = toBytes(withNoise(testCard(96, 80, 3), 8, 1));
await sharp(card.data, { raw: card })
  .withMetadata({ density: 300, orientation: 6 })
  .withIccProfile('p3')
  .withExifMerge({ IFD0: { Artist: 'Ada' } })
  .jpeg({ quality: 50 })
  .toFile(path('photo.jpg'));
await writeImage(
  path('shaken.png'),
  (await shoot(sample('text'), { psf: shake(11, new Random(3)), noise: 2e-5 }, new Random(1))).shot,
);
for (const name of ['card.png', 'other.avif']) await writeImage(path(name), card);
await writeImage(path('mask.png'), {
  ...maskOf(card, () => 0),
  data: maskOf(card, (x, y) => Math.hypot(x - 40, y - 40) < 12).data.map((hole) => 255 * hole),
});

test.each([
  ['restore', 'photo.jpg'],
  ['restore', 'shaken.png'],
  ['denoise', 'photo.jpg'],
  ['deblur', 'shaken.png'],
])("the download of %s on %s is the command's result", async (task, name) => {
  const image = await shown(await pageWith(task, name));
  expectAlike(image, await byCommand(task, name));
  expect(psnr(image, await readImage(path(name)))).toBeLessThan(45);
});

test('the blur that was found is shown, and can be adjusted from there', async () => {
  const page = await pageWith('deblur', 'shaken.png');
  const found = await shown(page);
  const size = Number(await page.inputValue('#psf-size'));
  expect([await page.textContent('#psf-text'), size > 6 && size < 20]).toEqual(['camera shake', true]);
  await page.fill('#psf-size', String(size - 1));
  const difference = psnr(await shown(page), found);
  expect([difference > 22, difference < 60, await page.isChecked('[value="found"]')]).toEqual([
    true,
    true,
    true,
  ]);
});

test('a mask is loaded, filled as the command does, painted on and saved, and undo outlasts going on', async () => {
  const page = await pageWith('inpaint', 'card.png');
  await page.setInputFiles('#mask-file', path('shaken.png'));
  expect(await page.locator('#message-text:not(:empty)').textContent()).toMatch(/same size/);
  await page.setInputFiles('#mask-file', path('mask.png'));
  await page.locator('#divider[aria-valuenow="0"]').waitFor({ state: 'attached' });
  const first = await shown(page);
  expectAlike(first, await byCommand('inpaint', 'card.png', '--mask', path('mask.png')));
  await page.click('#another');
  const second = await shown(page);
  expectAlike(second, await byCommand('inpaint', 'card.png', '--mask', path('mask.png'), '--seed', '1'));

  await page.locator('#divider').press('End');
  const { x, y, width, height } = await page.locator('#screen').boundingBox();
  await page.mouse.click(x + width / 2 + 120, y + height / 2 - 90);
  expect(await page.getAttribute('#divider', 'aria-valuenow')).toBe('0');
  const mask = await readImage(await saved(page, '#save-mask'));
  expect([mask.data[40 * 96 + 40], mask.data[17 * 96 + 78], mask.data[0]]).toEqual([255, 255, 0]);

  const third = await shown(page);
  await page.click('#keep');
  await settled(page);
  for (const _ of [0, 1]) await page.click('#undo');
  expect((await shown(page)).data).toEqual(second.data);
  for (const _ of [0, 1]) await page.click('#redo');
  expect((await shown(page)).data).toEqual(third.data);
});

test('each format keeps the profile, resolution and EXIF as the command does, and says its size', async () => {
  const page = await pageWith('restore', 'photo.jpg');
  const { metadata: truth } = await byCommand('restore', 'photo.jpg');
  for (const format of ['png', 'jpg', 'webp']) {
    await page.selectOption('#format', format);
    const file = await saved(page);
    const { width, metadata } = await readImage(file);
    expect([basename(file), width, metadata.icc, metadata.resolution]).toEqual([
      `photo-restored.${format}`,
      80,
      truth.icc,
      truth.resolution,
    ]);
    expect(Buffer.from(metadata.exif).includes('Ada')).toBe(true);
    expect(await page.textContent('#file-size')).toBe(`${Math.ceil(readFileSync(file).length / 1000)} kB`);
  }
  const fine = readFileSync(await saved(page)).length;
  await page.fill('#file-quality', '40');
  await page.check('#strip');
  const coarse = readFileSync(await saved(page));
  expect([coarse.length < fine, coarse.includes('Ada')]).toEqual([true, false]);
  expect(await page.textContent('#notices')).toContain('shown as sRGB');
});

test('16 bits and alpha outlast a PNG, and the page says what other files lose', async () => {
  const deep = withNoise(testCard(50, 40, 4), 6, 1);
  await writeImage(path('deep.png'), {
    ...deep,
    data: Uint16Array.from(deep.data, (level, i) =>
      i % 4 === 3 ? 9000 : 65535 * Math.max(0, Math.min(1, level)),
    ),
  });
  const page = await pageWith('denoise', 'deep.png', 'other.avif');
  expectAlike(await shown(page), await byCommand('denoise', 'deep.png'));
  await page.selectOption('#format', 'jpg');
  await page.locator('#losses', { hasText: '8 bits' }).waitFor();
  await page.selectOption('#files', { index: 1 });
  await page.locator('#notices', { hasText: 'HDR and its metadata are lost' }).waitFor();
});

test('several files come back as one archive, and a bad one is named', async () => {
  writeFileSync(path('notes.png'), 'not a picture');
  const page = await pageWith('restore', 'card.png', 'notes.png', 'photo.jpg');
  const entries = unzipSync(readFileSync(await saved(page, '#download-all')));
  expect(Object.keys(entries)).toEqual(['card-restored.png', 'photo-restored.png']);
  expectAlike(await readImage(entries['photo-restored.png']), await byCommand('restore', 'photo.jpg'));
  expect(await page.textContent('#losses')).toContain('“notes.png” is left out');
});

test.each(['', 'index.html'])('after one visit /%s works with its server gone', async (name) => {
  const own = await limpidServe();
  const page = await open(`${own.url}#benchmark`);
  await page.evaluate(() => navigator.serviceWorker.ready.then(() => undefined));
  own.close();
  await page.goto('about:blank');
  await page.goto(own.url + name);
  await page.locator('#steps', { hasText: 'sharpened' }).waitFor();
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
});

test.each([
  ['half.jpg', /damaged.*cut short/],
  ['progressive.jpg', /damaged.*cut short/],
  ['film.webp', /2 pages or frames/],
  ['film.gif', /2 pages or frames/],
  ['new.heic', /save it as PNG, JPEG or TIFF first/],
  ['fax.tif', /a browser reads no TIFF that has JPEG, WebP or fax/],
])('%s is refused for its own reason', async (name, reason) => {
  const opened = () => sharp(card.data, { raw: card });
  const film = () => sharp(card.data, { raw: { ...card, pageHeight: 40 } });
  const makers = {
    'half.jpg': async () => (await opened().jpeg().toBuffer()).subarray(0, 1500),
    'progressive.jpg': async () => (await opened().jpeg({ progressive: true }).toBuffer()).subarray(0, -60),
    'film.webp': () => film().webp().toBuffer(),
    'film.gif': () => film().gif().toBuffer(),
    'new.heic': () => Buffer.from('\0\0\0\x18ftypheic\0\0\0\0mif1heic', 'latin1'),
    'fax.tif': () => opened().tiff({ compression: 'jpeg' }).toBuffer(),
  };
  writeFileSync(path(name), await makers[name]());
  const page = await pageWith('inpaint', name, 'card.png');
  expect(await page.getByRole('alert').textContent()).toMatch(reason);
});

test('a TIFF of 16 bits under LZW is read, and written with its metadata', async () => {
  const deep = Uint16Array.from(card.data, (level) => 256 * level + 7);
  await sharp(deep, { raw: card })
    .toColourspace('rgb16')
    .tiff({ compression: 'lzw', xres: 10, yres: 10 })
    .toFile(path('scan.tif'));
  const page = await pageWith('inpaint', 'scan.tif');
  await page.selectOption('#format', 'tif');
  const [image, truth] = [await shown(page), await readImage(path('scan.tif'))];
  expect([image.data, image.metadata.resolution]).toEqual([truth.data, truth.metadata.resolution]);
});

test('a grey JPEG stays grey, with its profile, in the archive too', async () => {
  const icc = Buffer.alloc(132);
  icc.writeUInt32BE(132);
  icc.write('mntrGRAYXYZ ', 12);
  icc.write('acsp', 36);
  const grey = sample('camera', { left: 200, top: 100, width: 70, height: 50 });
  await writeImage(path('grey.jpg'), { ...grey, metadata: { icc } });
  const page = await pageWith('inpaint', 'grey.jpg', 'photo.jpg', 'other.avif');
  await page.selectOption('#format', 'jpg');
  const entries = unzipSync(readFileSync(await saved(page, '#download-all')));
  const image = await readImage(entries['grey-restored.jpg']);
  expect([image.channels, Buffer.from(image.metadata.icc)]).toEqual([1, icc]);
  expect(psnr(grey, image)).toBeGreaterThan(38);
  expect(Buffer.from(entries['photo-restored.jpg']).includes('Ada')).toBe(true);
  expect(await page.textContent('#losses')).toMatch(/“other.avif”: .*its metadata are lost/);
});
