import { describe, expect, test } from 'vitest';
import { JPEG_RULE } from '../../src/image/jpeg-coding.js';
import { Random } from '../../src/util/random.js';
import { codingOf, coefficientsOf, decoded, encoderOf, jpegOf } from '../support/jpeg.js';
import { sample } from '../support/pictures.js';

const cat = sample('cat', { left: 100, top: 80, width: 75, height: 52 });
const camera = sample('camera', { left: 200, top: 150, width: 75, height: 52 });

const segment = (marker, body) => [0xff, marker, (body.length + 2) >> 8, (body.length + 2) & 255, ...body];
const flatTable = (slot, step) => segment(0xdb, [slot, ...Array(64).fill(step)]);
const scan = (...ids) => segment(0xda, [ids.length, ...ids.flatMap((id) => [id, 0]), 0, 63, 0]);
/** A frame of 75x52 pixels, for the kinds of header that sharp does not write. */
function frame({ marker = 0xc0, bits = 8, ids = [1, 2, 3], sampling = [0x11, 0x11, 0x11] } = {}) {
  return segment(marker, [bits, 0, 52, 0, 75, ids.length, ...ids.flatMap((id, i) => [id, sampling[i], 0])]);
}
const fileOf = (...segments) => Uint8Array.from([0xff, 0xd8, ...segments.flat(), 0xff, 0xd9]);
const plain = (options, ...more) =>
  fileOf(...more, flatTable(0, 7), frame(options), scan(...(options.ids ?? [1, 2, 3])));
const adobe = (transform) => segment(0xee, [...Buffer.from('Adobe'), 0, 100, 0, 0, 0, 0, transform]);

test.each([
  ['baseline', { chromaSubsampling: '4:2:0' }, [2, 2]],
  ['progressive', { progressive: true, chromaSubsampling: '4:4:4' }, [1, 1]],
])("a %s file of quality 50 has the standard's example tables", async (_, options, subsampling) => {
  const coding = codingOf(await jpegOf(cat, { quality: 50, ...options }), 1);
  expect(coding).toMatchObject({ source: 'file', subsampling, left: 0, top: 0 });
  const [luma, blue, red] = coding.tables;
  expect(luma.slice(0, 16)).toEqual([16, 11, 10, 16, 24, 40, 51, 61, 12, 12, 14, 19, 26, 58, 60, 55]);
  expect(luma.slice(56)).toEqual([72, 92, 95, 98, 112, 100, 103, 99]);
  expect(blue.slice(0, 8)).toEqual([17, 18, 24, 47, 99, 99, 99, 99]);
  expect(red).toEqual(blue);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])('orientation %i describes the upright pixels', async (orientation) => {
  const soft = { ...camera, data: camera.data.map((value) => 64 + value / 2) };
  const file = await encoderOf(soft)
    .withExif({})
    .withMetadata({ orientation })
    .jpeg({ quality: 60 })
    .toBuffer();
  const { tables, left, top } = codingOf(file, orientation);
  const { width, data } = await decoded(file, 1);
  for (const corner of [0, 16, 32].map((step) => (top + step) * width + left + step)) {
    const misses = coefficientsOf((x, y) => data[corner + y * width + x]).map((value, k) =>
      Math.abs(value - tables[0][k] * Math.round(value / tables[0][k])),
    );
    expect(Math.max(...misses)).toBeLessThan(2);
  }
});

test('a turn swaps the subsampling, and a flip moves the grid of colour', () => {
  const file = plain({ sampling: [0x21, 0x11, 0x11] });
  expect(codingOf(file, 2)).toMatchObject({ subsampling: [2, 1], left: 75 % 16, top: 0 });
  expect(codingOf(file, 7)).toMatchObject({ subsampling: [1, 2], left: 52 % 8, top: 75 % 16 });
});

test.each([
  [{ sampling: [0x41, 0x11, 0x11] }, [4, 1]],
  [{ sampling: [0x22, 0x12, 0x12] }, [2, 1]],
  [{ sampling: [0x22], ids: [1] }, [1, 1]],
  [{ marker: 0xc9 }, [1, 1]],
])('the frame %j shares colour over %j', (options, subsampling) => {
  expect(codingOf(plain(options), 1).subsampling).toEqual(subsampling);
});

test('steps of 16 bits are read', () => {
  const steps = Array.from({ length: 64 }, (_, i) => [1, i]).flat();
  const file = fileOf(segment(0xdb, [0x10, ...steps]), frame({ marker: 0xc1, ids: [1] }), scan(1));
  expect(codingOf(file, 1).tables[0].slice(0, 9)).toEqual(
    [0, 1, 5, 6, 14, 15, 27, 28, 2].map((place) => 256 + place),
  );
});

test('each plane has the table in force at its first scan, and not that of a thumbnail', () => {
  const thumbnail = segment(0xe1, [...plain({})]);
  const data = [5, 0xff, 0, 0xff, 0xd3, 9, 0xff];
  const file = fileOf(thumbnail, flatTable(0, 3), frame(), scan(1), data, flatTable(0, 9), scan(2, 3));
  expect(codingOf(file, 1).tables.map((table) => table[0])).toEqual([3, 9, 9]);
});

test.each([
  ['CMYK', () => encoderOf(cat).toColourspace('cmyk').jpeg().toBuffer()],
  ['PNG', () => encoderOf(cat).png().toBuffer()],
  ['RGB by its names', () => plain({ ids: [...Buffer.from('RGB')] })],
  ["RGB by Adobe's segment", () => plain({}, adobe(0))],
  ['lossless', () => plain({ marker: 0xc3 })],
  ['12 bits', () => plain({ marker: 0xc1, bits: 12 })],
  ['colour finer than brightness', () => plain({ sampling: [0x11, 0x22, 0x22] })],
  ['a step of zero', () => fileOf(flatTable(0, 0), frame(), scan(1, 2, 3))],
  ['a missing table', () => fileOf(flatTable(1, 5), frame(), scan(1, 2, 3))],
  ['an empty file', () => new Uint8Array()],
])('%s has no coding', async (_, make) => {
  expect(codingOf(await make(), 1)).toBeUndefined();
});

test('a damaged header gives a valid coding or none', async () => {
  const random = new Random(1);
  const files = [await jpegOf(cat, { quality: 30 }), await jpegOf(camera, { progressive: true })];
  const codings = Array.from({ length: 4000 }, (_, trial) => {
    const file = Uint8Array.from(files[trial % 2]);
    for (let count = 1 + random.below(6); count > 0; count--)
      file[random.below(350)] = [0, 0xff, random.below(256)][random.below(3)];
    return codingOf(random.chance(0.2) ? file.subarray(0, random.below(400)) : file, random.below(10));
  }).filter(Boolean);
  expect(codings.length).toBeGreaterThan(400);
  expect(codings.length).toBeLessThan(3600);
  expect(codings.filter((coding) => !JPEG_RULE.accepts(coding))).toEqual([]);
});

describe('the rule', () => {
  const coding = codingOf(plain({ sampling: [0x21, 0x11, 0x11] }), 3);

  test('accepts a coding that went through JSON', () => {
    expect(JPEG_RULE.accepts(JSON.parse(JSON.stringify(coding)))).toBe(true);
  });

  test.each([
    { source: 'guess' },
    { tables: coding.tables.slice(1) },
    { tables: [Array(64)] },
    { tables: [Array(63).fill(1)] },
    { subsampling: [0, 1] },
    { subsampling: undefined },
    { left: 16 },
    { top: 8 },
    { top: 0.5 },
  ])('refuses change %#', (change) => {
    expect(JPEG_RULE.accepts({ ...coding, ...change })).toBe(false);
  });
});
