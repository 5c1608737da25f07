// The compiled code that the command keeps between runs must never change what it does.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { writeImage } from '../../src/node/index.js';
import { limpid } from '../support/command.js';
import { noisyCard, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
let expected;

function denoised(cache, variables = {}) {
  const env = { ...process.env, XDG_CACHE_HOME: path(cache), ...variables };
  const { status } = limpid(['denoise', path('in.png'), '-o', path('out.png'), '--force'], { env });
  expect(status).toBe(0);
  return readFileSync(path('out.png'));
}

beforeAll(async () => {
  await writeImage(path('in.png'), toBytes(noisyCard(48, 48)));
  expected = denoised('off', { NODE_DISABLE_COMPILE_CACHE: '1' });
});

test('nothing is kept where that is turned off, or for help, or after a failure', () => {
  const env = { ...process.env, XDG_CACHE_HOME: path('off') };
  expect(limpid(['denoise', '--help'], { env }).status).toBe(0);
  expect(limpid(['denoise', path('absent.png')], { env }).status).toBe(1);
  expect(existsSync(path('off'))).toBe(false);
});

test('the first run keeps its code, and the second takes it as it is', () => {
  expect(denoised('kept')).toEqual(expected);
  const { ino } = statSync(path('kept/limpid/denoise.v8'));
  expect(denoised('kept')).toEqual(expected);
  expect(statSync(path('kept/limpid/denoise.v8')).ino).toBe(ino);
  expect(readdirSync(path('kept/limpid'))).toEqual(['denoise.v8']);
});

test.each([
  ['cut short', (bytes) => bytes.subarray(0, bytes.length >> 1)],
  ['of another build', (bytes) => Buffer.concat([Buffer.from('// other'), bytes.subarray(8)])],
])('code that is %s is replaced', (name, spoil) => {
  denoised(name);
  const file = path(`${name}/limpid/denoise.v8`);
  const spoilt = spoil(readFileSync(file));
  writeFileSync(file, spoilt);
  expect(denoised(name)).toEqual(expected);
  expect(readFileSync(file).equals(spoilt)).toBe(false);
});

test('a cache that cannot be written is done without', () => {
  expect(denoised('in.png')).toEqual(expected);
});
