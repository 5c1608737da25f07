import { expect, onTestFinished, test, vi } from 'vitest';
import { codec } from '../../src/node/codec.js';
import { readImage } from '../../src/node/index.js';
import { crc32 } from '../../src/util/crc32.js';
import { bySharp, packed } from '../support/makers.js';
import { noisyCard, toBytes } from '../support/pictures.js';

const noisy = toBytes(noisyCard(256, 200, 3));
const flat = (width, height) => ({ width, height, channels: 3, data: new Uint8Array(3 * width * height) });

async function claimingPng(width, height) {
  const file = await bySharp(noisy).png().toBuffer();
  file.set(packed('Uint32', [width, height]), 16);
  file.writeUInt32BE(crc32(file.subarray(12, 29)), 29);
  return file;
}

async function claimingJpeg(width, height) {
  const file = await bySharp(noisy).jpeg({ progressive: true }).toBuffer();
  file.set(packed('Uint16', [height, width]), file.indexOf(Buffer.of(0xff, 0xc2)) + 5);
  return file;
}

async function claimingGif(width, height) {
  const file = await bySharp(noisy).gif({ effort: 1 }).toBuffer();
  const frame = file.indexOf(Buffer.of(0x2c, 0, 0, 0, 0, ...file.subarray(6, 10)));
  for (const at of [6, frame + 5]) file.set(packed('Uint16', [width, height], true), at);
  return file;
}

test.each([
  ['PNG', 20000, 20000, claimingPng],
  ['PNG', 4_000_000, 2, claimingPng],
  ['JPEG', 20000, 20000, claimingJpeg],
  ['GIF', 16000, 16000, claimingGif],
  ['GIF', 256, 201, claimingGif],
])(
  'a %s that falsely claims %ix%i pixels is refused before it is decoded',
  async (_, width, height, make) => {
    const decode = vi.spyOn(codec, 'decode');
    onTestFinished(() => decode.mockRestore());
    await expect(readImage(await make(width, height))).rejects.toThrow(
      `too short for the ${width}x${height} pixels`,
    );
    expect(decode).not.toHaveBeenCalled();
  },
);

test.each([
  ['png', flat(1500, 1500), { compressionLevel: 9 }],
  ['png', flat(400_000, 2), {}],
  ['jpeg', flat(1501, 1499), { progressive: true }],
  ['jpeg', flat(1501, 1499), { mozjpeg: true }],
  ['gif', flat(1000, 1000), { effort: 1 }],
  ['gif', noisy, { effort: 1, progressive: true }],
])('an honest %s is read, however well it is packed (%#)', async (format, picture, settings) => {
  const { width, height } = await readImage(await bySharp(picture).toFormat(format, settings).toBuffer());
  expect([width, height]).toEqual([picture.width, picture.height]);
});

test('a GIF that is cut anywhere before its pixels is refused', async () => {
  const file = await bySharp(flat(9, 9)).gif({ effort: 1 }).toBuffer();
  for (let length = 6; length < file.indexOf(0x2c) + 13; length++)
    await expect(readImage(file.subarray(0, length))).rejects.toThrow('damaged');
});
