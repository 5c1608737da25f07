// Names, patterns, folders and locks, and the limits on text.
import { existsSync, mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { beforeAll, expect, test, vi } from 'vitest';
import { encodeImage, readImage, readPrior, readPsf, writeImage } from '../../src/node/index.js';
import { readJson } from '../../src/node/prior.js';
import { limpid } from '../support/command.js';
import { decodePng, noisyCard, scratchFolder, toBytes } from '../support/pictures.js';

vi.mock('node:fs/promises', async (original) => {
  const all = await original();
  return { ...all, rename: vi.fn(all.rename) };
});
vi.mock('node:timers/promises', async (original) => ({ ...(await original()), setTimeout: async () => {} }));
vi.mock('heic-decode', () => ({
  get default() {
    throw Object.assign(new Error('Cannot find package'), { code: 'ERR_MODULE_NOT_FOUND' });
  },
}));

const path = scratchFolder();
const run = (args, options) =>
  limpid(['denoise', '--sigma', '0', ...args.split('|')], { cwd: path(), ...options });
const listing = (folder) => readdirSync(path(folder), { recursive: true }).sort();
const picture = toBytes(noisyCard(9, 7, 3));
const { bytes: png } = await encodeImage(picture, 'png');

beforeAll(() => {
  mkdirSync(path('scans [old]/deeper'), { recursive: true });
  for (const name of ['a.png', 'a (2).png', '[b].png', '.hidden.png', 'deeper/c.png', 'd.dat'])
    writeFileSync(path('scans [old]', name), png);
});

test('encodeImage gives what writeImage writes', async () => {
  await writeImage(path('same.png'), picture);
  expect(readFileSync(path('same.png')).equals(png)).toBe(true);
  expect([...decodePng(path('same.png')).data.filter((_, i) => i % 4 < 3)]).toEqual([...picture.data]);
  await expect(encodeImage(picture, 'bmp')).rejects.toThrow(/one of png, jpg.* for format/);
  await expect(encodeImage(picture, 'png', { qualty: 1 })).rejects.toThrow('Unknown option');
});

test('a quoted pattern is expanded, and keeps the folders below it', () => {
  expect(run('scans [old]/**/*.png|-o|all').status).toBe(0);
  expect(listing('all')).toEqual(['[b].png', 'a (2).png', 'a.png', 'deeper', 'deeper/c.png']);
  expect(run('scans [old]/* (2).{png,tif}|scans [old]/[b].png|-o|some').status).toBe(0);
  expect(listing('some')).toEqual(['[b].png', 'a (2).png']);
  expect(run('*/*.dat|-o|only').status).toBe(0);
  expect(listing('only')).toEqual(['scans [old]', 'scans [old]/d.png']);
  expect(run('*.jpg|-o|none')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('"*.jpg": no file has that name or matches'),
  });
});

test('missing folders are made, but only for a result', () => {
  expect(run('scans [old]/a.png|-o|new/deeper/a.png').status).toBe(0);
  expect(listing('new')).toEqual(['deeper', 'deeper/a.png']);
  expect(run('missing.png|-o|never/a.png').status).toBe(1);
  expect(existsSync(path('never'))).toBe(false);
});

test.runIf(process.platform === 'linux')(
  'a name that is not UTF-8 gets its cause, and stops no other',
  () => {
    mkdirSync(path('latin'));
    const latin1 = (name) => Buffer.concat([Buffer.from(path('latin/')), Buffer.from(name, 'latin1')]);
    for (const name of ['café.png', 'cafè.png', 'plain.png']) writeFileSync(latin1(name), png);
    mkdirSync(latin1('été'));
    const { status, stderr } = run('latin|-o|unicode');
    expect([status, stderr.match(/its name is not UTF-8; rename it/g).length, listing('unicode')]).toEqual([
      1,
      3,
      ['plain.png'],
    ]);
  },
);

const locked = (code) => () => Promise.reject(Object.assign(new Error(code), { code }));

test('a rename that meets a passing lock is tried again', async () => {
  mkdirSync(path('passing'));
  rename.mockImplementationOnce(locked('EPERM')).mockImplementationOnce(locked('EBUSY'));
  await writeImage(path('passing/a.png'), picture);
  expect(listing('passing')).toEqual(['a.png']);
});

test('under a lock that stays, the old file and the finished result are both kept', async () => {
  mkdirSync(path('held'));
  writeFileSync(path('held/a.png'), 'old');
  let error;
  await rename.withImplementation(locked('EBUSY'), async () => {
    error = await writeImage(path('held/a.png'), picture).catch((thrown) => thrown);
  });
  const kept = JSON.parse(/kept as (".*")/.exec(error.message)[1]);
  expect([error.code, readFileSync(path('held/a.png'), 'utf8'), readFileSync(kept).equals(png)]).toEqual([
    'file',
    'old',
    true,
  ]);
});

test('HEIC without its package gets the name of that', async () => {
  await expect(readImage('test/fixtures/cat.heic')).rejects.toThrow(
    /it is HEIC.*not installed; run "npm install heic-decode"/,
  );
});

test.each([
  ['PSF', 8, readPsf],
  ['prior', 16, readPrior],
  ['checkpoint', 64, (name) => readJson(name, expect.unreachable)],
  ['file list', 16, async (name) => Promise.reject(new Error(run(`--files-from|${name}|-o|never`).stderr))],
])('a %s over %i MiB is refused before it is parsed', async (kind, limit, read) => {
  writeFileSync(path('large.txt'), 'no number, '.repeat(100));
  truncateSync(path('large.txt'), limit * 2 ** 20 + 1);
  await expect(read(path('large.txt'))).rejects.toThrow(`over the limit of ${limit} MiB for a ${kind}`);
});

test('a PSF may be FITS or signed, and a text of too many numbers, or of an endless one, is refused', async () => {
  await writeImage(path('psf.fits'), { width: 3, height: 1, channels: 1, data: Int16Array.of(1, 2, 1) });
  expect([...(await readPsf(path('psf.fits'))).data]).toEqual([0.25, 0.5, 0.25]);
  writeFileSync(path('many.txt'), '1 '.repeat(2 ** 20 + 1));
  await expect(readPsf(path('many.txt'))).rejects.toThrow('over the limit of 1048576 numbers');
  writeFileSync(path('endless.txt'), `${'1'.repeat(2 ** 20)}x`);
  await expect(readPsf(path('endless.txt'))).rejects.toThrow('not a number');
});
