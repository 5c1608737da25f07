import { beforeAll, expect, test } from 'vitest';
import { writeImage, writePages } from '../../src/node/index.js';
import { maskOf } from '../../testbed/pictures.js';
import { limpid } from '../support/command.js';
import { noisyCard, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();

beforeAll(async () => {
  const picture = toBytes(noisyCard(32, 32, 1, 12));
  await writeImage(path('one.png'), picture);
  await writePages(path('stack.tif'), [picture, toBytes(noisyCard(32, 32, 1, 14))]);
  await writeImage(
    path('mask.png'),
    maskOf(picture, (x) => x === 9),
  );
});

test.each([
  ['inpaint one.png -m mask.png -o a.png --lambda 3', ['lambda']],
  ['inpaint stack.tif -m mask.png -o b.tif --model tv --no-grain --seed 2', ['grain', 'seed']],
  ['inpaint stack.tif -m mask.png -o c.tif --model diffusion', []],
  ['denoise stack.tif -o d.tif --quality fast', []],
  ['denoise one.png -o e.png --quality fast --quality 80', ['quality 80']],
  ['denoise one.png -o f.jpg --model tv --quality 80 --force', []],
  ['denoise one.png -o g.png --model tv --force --skip-existing', ['--force']],
  ['denoise one.png -o - --model tv --quality 80 --skip-existing', ['--skip-existing', 'quality 80']],
  ['deblur stack.tif -o h.tif --psf disk:1 --noise poisson --iterations 2', []],
  ['deblur one.png -o i.png --psf disk:1 --model wavelet --no-clean-psf', ['cleanPsf']],
  ['compress one.png -o j.lpd --iterations 2 --backend reference --threads 1', ['threads']],
])('limpid %s warns of %j, once each', (line, named) => {
  const { status, stderr } = limpid(line.split(' '), { cwd: path() });
  const found = [...stderr.matchAll(/^limpid: (?:".*": )?(.+) has no effect, since /gm)].map(
    ([, name]) => name,
  );
  expect([status, found], stderr).toEqual([0, named]);
});
