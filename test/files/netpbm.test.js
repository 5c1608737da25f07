import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readImage, readPsf } from '../../src/node/index.js';
import { scratchFolder } from '../support/pictures.js';

const path = scratchFolder();
const read = (text) => readImage(Buffer.from(text, 'latin1'));

describe.each([
  ['P1 3 2 0 1 1 1 0 0', 1, Uint8Array.of(255, 0, 0, 0, 255, 255)],
  ['P2 3 2 15 0 1 2 3 14 15', 1, Uint8Array.of(0, 17, 34, 51, 238, 255)],
  [
    'P3 3 1 65535 1 2 3 400 500 600 7000 8000 65535',
    3,
    Uint16Array.of(1, 2, 3, 400, 500, 600, 7000, 8000, 65535),
  ],
])('%s', (text, channels, data) => {
  const expected = { width: 3, channels, data };

  test.each([' ', '\n', '\r\n', '\r', '\t \v\f', '# 7 8\n', ' #\r\n#9\r'])(
    'is read with gaps of %j',
    async (gap) => {
      for (const end of ['', gap])
        expect(await read(text.replaceAll(' ', gap) + end)).toMatchObject(expected);
    },
  );

  test.each(['utf8', 'utf16le'])('is read as %s with a byte order mark', async (encoding) => {
    expect(await readImage(Buffer.from(`\ufeff${text}\r\n\x1a`, encoding))).toMatchObject(expected);
  });
});

test('bits may stand with no gap, or be packed in rows of whole bytes', async () => {
  const data = Uint8Array.from('100000011000001010', (bit) => (bit === '1' ? 0 : 255));
  for (const text of ['P1\n9 2\n100000011\n000001010', 'P4 # a fax\n9 2\n\x81\xff\x05\x00'])
    expect(await read(text)).toMatchObject({ width: 9, height: 2, data, metadata: { storage: { bits: 1 } } });
});

test.each(['\n', '\r', '\r\n', '# last\n'])(
  'binary samples that look like text follow a header that ends in %j',
  async (end) => {
    expect([...(await read(`P5 3 1 255${end}\n# `)).data]).toEqual([10, 35, 32]);
  },
);

test.each([
  ['P2 2 2 255 10 20 30', 'cut short'],
  ['P2 20000 20000 255 1', 'cut short'],
  ['P4 9 2\n\0\0\0', 'cut short'],
  ['P2 2 1 255 1 2 3', 'more samples than its 2x1 pixels'],
  ['P2 2 1 255 1 256', 'a sample is 256'],
  ['P2 2 1 255 1.5 2', '"1.5" stands where a whole number belongs'],
  ['P2 2 1 255 -1 2', '"-1" stands'],
  ['P2 0 1 255 ', 'gives 0x1 pixels'],
  ['P1 1 1 0\nP1 1 1 1', 'several pictures'],
])('%j is refused with the cause', (text, cause) => expect(read(text)).rejects.toThrow(cause));

test('a PSF may be a PGM in text', async () => {
  writeFileSync(path('psf.pgm'), 'P2\n3 1\n255\n50 100 50\n');
  expect([...(await readPsf(path('psf.pgm'))).data]).toEqual(
    [0.25, 0.5, 0.25].map((weight) => expect.closeTo(weight)),
  );
});
