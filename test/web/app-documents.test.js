// The web app loses no work: each picture keeps its own edits, and a download is what was shown.
import { readFileSync, writeFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise, inpaint, psnr } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { Random } from '../../src/util/random.js';
import { mapped } from '../../testbed/pictures.js';
import { shake, shoot } from '../../testbed/shots.js';
import { faded, scratched } from '../../testbed/surfaces.js';
import { expectAlike, named, settled, useApp } from '../support/app.js';
import { sample, toBytes } from '../support/pictures.js';

const { path, open, server, pageWith, saved, shown, byCommand } = useApp();

const fur = toBytes(withNoise(sample('cat', { left: 250, top: 20, width: 96, height: 80 }), 12, 1));
const sharp = sample('camera', { left: 170, top: 70, width: 128, height: 128 });
const cat = sample('cat', { left: 60, top: 20, width: 320, height: 256 });
const pictures = {
  'fur.png': fur,
  'sharp.png': sharp,
  'shaken.png': (await shoot(sample('text'), { psf: shake(11, new Random(3)), noise: 2e-5 }, new Random(1)))
    .shot,
  'large.png': toBytes(
    withNoise({ width: 1500, height: 1200, channels: 1, data: new Uint8Array(1_800_000).fill(99) }, 9, 1),
  ),
  'print.png': await scratched(faded(cat, [0.6, 0.8, 0.7]), 0.97, new Random(1)),
};
for (const [name, picture] of Object.entries(pictures)) await writeImage(path(name), picture);
writeFileSync(path('notes.png'), 'not a picture');

/** Where a point of a fitted picture is on the page. */
async function onPage(page, { width, height }, x, y) {
  const box = await page.locator('#screen').boundingBox();
  const zoom = Math.min(4, box.width / width, box.height / height);
  return {
    x: box.x + box.width / 2 + zoom * (x - width / 2),
    y: box.y + box.height / 2 + zoom * (y - height / 2),
  };
}

async function dab(page, x, y, picture = fur) {
  const at = await onPage(page, picture, x, y);
  await page.mouse.click(at.x, at.y);
}

const archive = async (page) => unzipSync(readFileSync(await saved(page, '#download-all')));
const maskIn = async (page) => readImage(await saved(page, '#save-mask'));
const isPainted = async (page) => (await page.getAttribute('#undo', 'aria-disabled')) === 'false';

const drop = (page, name) =>
  page.evaluate(
    ([name, bytes]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
      dispatchEvent(new DragEvent('drop', { dataTransfer }));
    },
    [name, [...readFileSync(path(name))]],
  );

describe('several pictures', () => {
  test('each has its own blur', async () => {
    const page = await pageWith('deblur', 'shaken.png', 'sharp.png');
    const angle = String(Number(await page.inputValue('#psf-angle')) + 1);
    await page.fill('#psf-angle', angle);
    const nudged = await shown(page);
    const entries = await archive(page);
    expect((await readImage(entries['sharp-restored.png'])).data).toEqual(sharp.data);
    expect((await readImage(entries['shaken-restored.png'])).data).toEqual(nudged.data);
    for (const index of [1, 0]) await page.selectOption('#files', { index });
    await named(page, 'shaken.png');
    expect(await page.inputValue('#psf-angle')).toBe(angle);
  });

  test('a step that was gone on from outlasts a look at another, and is in the archive', async () => {
    const page = await pageWith('denoise', 'fur.png', 'sharp.png');
    const { image: clean } = await denoise(fur);
    await page.click('#keep');
    expectAlike(await shown(page), clean);
    await page.click('#tab-inpaint');
    await page.selectOption('#files', { index: 1 });
    await named(page, 'sharp.png');
    expect(await isPainted(page)).toBe(false);
    expectAlike(await readImage((await archive(page))['fur-restored.png']), clean);
    await page.selectOption('#files', { index: 0 });
    await named(page, 'fur.png');
    await page.click('#undo');
    expect((await shown(page)).data).toEqual(fur.data);
  });

  test('the first that opens is shown, and the list and the archive name the bad one in view', async () => {
    const page = await pageWith('denoise', 'notes.png', 'fur.png');
    expect(await page.textContent('#name')).toBe('fur.png');
    expect(await page.locator('#files :checked').textContent()).toBe('2 of 2: fur.png');
    expect(await page.textContent('#files')).toContain('notes.png (did not open)');
    await archive(page);
    expect(await page.getByRole('alert').textContent()).toContain('lacks 1 of 2');
    const { y, height } = await page.locator('#losses').boundingBox();
    expect(y + height).toBeLessThanOrEqual(page.viewportSize().height + 1);
  });

  test('files of which none opens offer no archive', async () => {
    const page = await open(server.url);
    await page.setInputFiles('#file', [path('notes.png'), path('notes.png')]);
    await page.getByText('1 more did not either').waitFor();
    await named(page, 'Sample');
    expect([await page.isVisible('#download-all'), await page.isVisible('#files')]).toEqual([false, false]);
  });

  test("a new picture does not show the last one's findings while it works", async () => {
    const page = await pageWith('restore', 'fur.png', 'large.png');
    expect(await page.textContent('#steps')).toContain('oise');
    await page.evaluate(() => {
      const [name, steps] = ['name', 'steps'].map((id) => document.getElementById(id));
      window.atFirst = new Promise((resolve) =>
        new MutationObserver(() => resolve(steps.textContent)).observe(name, { childList: true }),
      );
    });
    await page.selectOption('#files', { index: 1 });
    expect(await page.evaluate(() => window.atFirst)).toBe('');
    await page.locator('#stage', { hasText: /Looking for|Restoring/ }).waitFor({ state: 'attached' });
  });
});

describe('a download', () => {
  test('says that it waits, and arrives whatever is done meanwhile', async () => {
    const page = await pageWith('inpaint', 'large.png', 'fur.png');
    await page.click('#tab-denoise');
    const file = await saved(page, '#download', async () => {
      expect(await page.textContent('#waiting')).toBe('A download is waiting…');
      await page.fill('#denoise-strength', '-2');
      await page.selectOption('#files', { index: 1 });
    });
    expectAlike(await readImage(file), (await denoise(pictures['large.png'])).image);
    await page.locator('#waiting:empty').waitFor({ state: 'attached' });
  });

  test.each(['a cancel', 'an error'])('after %s is the picture that is shown', async (kind) => {
    const page = await pageWith('inpaint', kind === 'a cancel' ? 'large.png' : 'fur.png');
    const before = await shown(page);
    if (kind === 'a cancel') {
      await page.click('#tab-denoise');
      await page.keyboard.press('Escape');
    } else {
      await page.click('#tab-deblur');
      await page.fill('#psf-size', '5');
      await settled(page);
      await page.fill('#psf-size', '100');
    }
    await page.getByText('so the picture is shown as it was').waitFor();
    const screens = [];
    for (const key of ['Home', 'End']) {
      await page.locator('#divider').press(key);
      await page.evaluate(() => new Promise(requestAnimationFrame));
      screens.push(await page.evaluate(() => document.getElementById('screen').toDataURL()));
    }
    expect(screens[0] === screens[1]).toBe(true);
    expect(psnr(await shown(page), before)).toBe(Number.POSITIVE_INFINITY);
    expect(await page.textContent('#next')).toBe('Run again');
  });
});

describe('paint', () => {
  test('what was painted out stays out under another task, and can still be changed', async () => {
    const page = await pageWith('inpaint', 'fur.png');
    await dab(page, 40, 40);
    const filled = await shown(page);
    await page.click('#tab-denoise');
    expectAlike(await shown(page), (await denoise(filled)).image);
    await page.click('#tab-inpaint');
    await page.click('#clear');
    expect((await shown(page)).data).toEqual(fur.data);
  });

  test('outlasts the sample and other files, and a reload asks first', async () => {
    const page = await pageWith('inpaint', 'fur.png');
    await dab(page, 40, 40);
    const mask = await maskIn(page);
    await page.click('#sample');
    await named(page, 'Sample');
    await drop(page, 'sharp.png');
    await named(page, 'sharp.png');
    await page.selectOption('#files', { label: '2 of 2: fur.png' });
    await named(page, 'fur.png');
    expect((await maskIn(page)).data).toEqual(mask.data);
    const [dialog] = await Promise.all([page.waitForEvent('dialog'), page.close({ runBeforeUnload: true })]);
    expect(dialog.type()).toBe('beforeunload');
    await dialog.dismiss();
  });

  test('a saved mask brings its own fill back, when it is dropped too, and Undo brings the strokes back', async () => {
    const page = await pageWith('inpaint', 'fur.png');
    await dab(page, 40, 40);
    const first = await shown(page);
    await page.click('#another');
    const second = await shown(page);
    expect(second.data).not.toEqual(first.data);
    const mask = await maskIn(page);
    await page.click('#keep');
    expect((await maskIn(page)).data).toEqual(mask.data);

    const other = await pageWith('inpaint', 'fur.png');
    await other.click('#save-mask');
    await other.getByText('Nothing is painted').waitFor();
    await dab(other, 20, 20);
    const own = await shown(other);
    await other.locator('#divider').press('End');
    await drop(other, 'fur-mask.png');
    await other.locator('#divider[aria-valuenow="0"]').waitFor({ state: 'attached' });
    expect((await shown(other)).data).toEqual(second.data);
    await other.click('#undo');
    expect((await shown(other)).data).toEqual(own.data);
  });

  test('Undo goes back through any number of rounds', async () => {
    const page = await pageWith('inpaint', 'fur.png');
    await page.selectOption('#inpaint-model', 'diffusion');
    for (let round = 0; round < 12; round++) {
      await dab(page, 8 * round, 40);
      await page.click('#keep');
    }
    for (let step = 0; step < 24; step++) await page.keyboard.press('Control+z');
    expect((await shown(page)).data).toEqual(fur.data);
  });

  test('reaches every part of the frame, under the divider too', async () => {
    const page = await pageWith('inpaint', 'fur.png');
    const { x, y, width, height } = await page.locator('#screen').boundingBox();
    const points = [0.02, 0.5, 0.9, 0.98].flatMap((across) =>
      [0.02, 0.5, 0.96].map((down) => [x + across * width, y + down * height]),
    );
    const hit = await page.evaluate(
      (all) => all.map((point) => document.elementFromPoint(...point).id),
      points,
    );
    expect(new Set(hit)).toEqual(new Set(['screen']));
  });
});

describe('on a phone', () => {
  const phone = (width, height) => ({ viewport: { width, height }, hasTouch: true, isMobile: true });
  const middleOf = async (page, id) => {
    const { x, y, width, height } = await page.locator(id).boundingBox();
    return { x: x + width / 2, y: y + (id === '#divider' ? height + 10 : height / 2) };
  };

  test('a pinch paints nothing, wherever its other finger lands, and nor does a touch that is cancelled', async () => {
    const page = await pageWith('inpaint', 'fur.png', phone(360, 700));
    const session = await page.context().newCDPSession(page);
    const touch = (type, ...touchPoints) =>
      session.send('Input.dispatchTouchEvent', {
        type,
        touchPoints: touchPoints.map((point, id) => ({ ...point, id })),
      });
    const on = await onPage(page, fur, 20, 30);
    const moved = { x: on.x - 20, y: on.y - 20 };
    for (const id of ['#screen', '#divider', '#fit', '#name'])
      for (const isFirst of [true, false]) {
        const other = await middleOf(page, id);
        const both = (own) => (isFirst ? [own, other] : [other, own]);
        await page.click('#fit');
        const zoom = await page.textContent('#zoom');
        await touch('touchStart', both(on)[0]);
        await touch('touchStart', ...both(on));
        await touch('touchMove', ...both(moved));
        await touch('touchEnd');
        expect([id, await isPainted(page), (await page.textContent('#zoom')) === zoom]).toEqual([
          id,
          false,
          false,
        ]);
      }
    for (const [end, isKept] of [
      ['touchCancel', false],
      ['touchEnd', true],
    ]) {
      await touch('touchStart', on);
      await touch('touchMove', moved);
      await touch(end);
      expect(await isPainted(page)).toBe(isKept);
    }
  });

  test.each([
    [320, 568, 220],
    [568, 320, 200],
    [844, 390, 270],
  ])('at %sx%s the tabs stand apart, and the picture and Undo are in view', async (width, height, least) => {
    const page = await pageWith('inpaint', 'fur.png', phone(width, height));
    const texts = await page.evaluate(() =>
      [...document.querySelectorAll('[role="tab"]')].map((tab) => {
        const range = document.createRange();
        range.selectNodeContents(tab);
        return range.getBoundingClientRect().toJSON();
      }),
    );
    const gaps = texts
      .slice(1)
      .flatMap(({ left, top }, i) => (top === texts[i].top ? left - texts[i].right : []));
    expect(Math.min(...gaps)).toBeGreaterThan(10);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    expect((await page.locator('#screen').boundingBox()).height).toBeGreaterThan(least);
    for (const scroll of [0, 400]) {
      await page.evaluate((top) => scrollTo(0, top), scroll);
      const undo = await page.locator('#undo').boundingBox();
      expect([undo.y > 0, undo.y + undo.height <= height]).toEqual([true, true]);
    }
  });

  test("the benchmark's Stop stays in place, and marks its run", async () => {
    const page = await open(`${server.url}#benchmark`, phone(360, 700));
    await page.check('[name="bench-size"][value="256"]');
    await page.click('#measure');
    const place = await page.getByRole('button', { name: 'Stop' }).boundingBox();
    await page.locator('#to-copy').waitFor();
    expect(await page.locator('#measure').boundingBox()).toEqual(place);
    await page.click('#measure');
    expect(await page.textContent('#measure')).toBe('Measure');
    expect(await page.textContent('#result')).toContain('stopped before the end');
  });
});

describe('being told', () => {
  test('a picture that is left as it is says so, and a button takes the next step', async () => {
    const page = await pageWith('restore', 'sharp.png');
    for (const id of ['noise', 'jpeg']) await page.uncheck(`[name="repair"][value="${id}"]`);
    await page.getByText('The picture is left as it is').waitFor();
    await page.getByRole('button', { name: 'Sharpen it anyway' }).click();
    expect(await page.getAttribute('#tab-deblur', 'aria-selected')).toBe('true');
    expectAlike(await shown(page), await byCommand('deblur', 'sharp.png', '--psf', 'gaussian:1.5'));
    await page.fill('#psf-size', '16');
    await page.locator('#warnings', { hasText: /this blur .*ring/ }).waitFor();
    expect(await page.innerText('body')).not.toMatch(/--\w|\w:\d|PSF/);
  });

  test('a click before the page is ready is not lost', async () => {
    const page = await open(`${server.url}icon.svg`, { serviceWorkers: 'block' });
    let release;
    const released = new Promise((resolve) => {
      release = resolve;
    });
    await page.route('**/main.js', (route) => released.then(() => route.continue()));
    await page.goto(server.url, { waitUntil: 'commit' });
    await page.click('#tab-denoise');
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), page.click('#open')]);
    await chooser.setFiles(path('fur.png'));
    release();
    await named(page, 'fur.png');
    expectAlike(await shown(page), (await denoise(fur)).image);
  });
});

describe('the tasks', () => {
  test("Enlarge gives the command's result, and going on from it does not enlarge again", async () => {
    const page = await pageWith('upscale', 'fur.png');
    await page.check('[name="scale"][value="3"]');
    const expected = await byCommand('upscale', 'fur.png', '--scale', '3');
    expectAlike(await shown(page), expected);
    expect(await page.textContent('#size')).toBe('96 × 80, to 288 × 240');
    await page.click('#keep');
    expectAlike(await shown(page), expected);
  });

  test('an old print is suggested, mended as the command does, and its marks can be edited', async () => {
    const page = await pageWith('restore', 'print.png');
    await page.getByRole('button', { name: 'Mend it as an old print' }).click();
    expectAlike(
      await shown(page),
      await byCommand('restore', 'print.png', '--scratches', '--fade', '--no-blur'),
    );
    const found = await maskIn(page);
    const at = found.data.indexOf(255, found.width * 70);
    await page.check('[name="tool"][value="eraser"]');
    await dab(page, at % found.width, Math.floor(at / found.width), found);
    const mask = await maskIn(page);
    expect([mask.data[at], mask.data.includes(255)]).toEqual([0, true]);
    await page.uncheck('#fade');
    const { image: filled } = await inpaint(pictures['print.png'], { mask });
    await writeImage(path('filled.png'), filled);
    expectAlike(await shown(page), await byCommand('restore', 'filled.png', '--no-blur'));
  });

  test('a brush marks the part to deblur', async () => {
    const page = await pageWith('deblur', 'sharp.png');
    await page.check('[name="kind"][value="disk"]');
    await page.check('#in-part');
    await page.fill('#brush-size', '70');
    await dab(page, 50, 50, sharp);
    await saved(page, '#save-mask');
    const image = await shown(page);
    expectAlike(
      image,
      await byCommand('deblur', 'sharp.png', '--psf', 'disk:3', '--region', path('sharp-mask.png')),
    );
    const outside = (picture) =>
      mapped(picture, (level, x, y) => level * (Math.hypot(x - 50, y - 50) > 45)).data;
    expect(outside(image)).toEqual(outside(sharp));
    expect(image.data).not.toEqual(sharp.data);
  });
});
