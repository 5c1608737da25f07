import { readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readImage } from '../../src/node/index.js';
import { limpid } from '../support/command.js';
import { scratchFolder } from '../support/pictures.js';

const path = scratchFolder();
const intact = readFileSync('test/fixtures/cat.heic');
/** Its boxes are whole, so the fault shows only when the pixels are decoded. */
const damaged = Buffer.from(intact).fill(0xff, intact.indexOf('mdat') + 4);

test('a damaged HEIC puts nothing on standard output', () => {
  writeFileSync(path('damaged.heic'), damaged);
  const { status, stdout, stderr } = limpid(['denoise', path('damaged.heic'), '-o', '-']);
  expect([status, stdout, stderr]).toEqual([1, '', expect.stringContaining('it is damaged')]);
});

test("the program's own lines are logged while HEIC files are decoded", async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  let count = 0;
  const timer = setInterval(() => console.log('own', count++), 0);
  const outcomes = await Promise.allSettled([damaged, intact, damaged].map((file) => readImage(file)));
  clearInterval(timer);
  expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'fulfilled', 'rejected']);
  expect(count).toBeGreaterThan(0);
  expect(log.mock.calls).toEqual(Array.from({ length: count }, (_, i) => ['own', i]));
  expect(console.log).toBe(log);
});
