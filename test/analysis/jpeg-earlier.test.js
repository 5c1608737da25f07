import { describe, expect, test } from 'vitest';
import { findEarlierJpeg } from '../../src/analysis/jpeg/earlier.js';
import { findJpeg } from '../../src/analysis/jpeg/find.js';
import { JPEG_RULE } from '../../src/image/jpeg-coding.js';
import { testCard, withNoise } from '../../src/image/synthetic.js';
import { fftInPlace } from '../../src/util/fft.js';
import { Random } from '../../src/util/random.js';
import { codingOf, decoded, encoderOf, jpegOf, lineArt, pixelsOf, simulated } from '../support/jpeg.js';
import { sample, toBytes } from '../support/pictures.js';

const changed = (picture, change) => pixelsOf(change(encoderOf(picture)), picture.channels);

// Shrinking wipes out whatever compression the photographs once had.
const cat = await changed(sample('cat'), (image) => image.resize({ width: 330 }));
const camera = await changed(sample('camera'), (image) => image.resize({ width: 340 }));

const FILTERS = {
  linear: (x) => Math.max(0, 1 - x),
  cubic: (x) =>
    x < 1 ? 1.5 * x ** 3 - 2.5 * x ** 2 + 1 : x < 2 ? -0.5 * x ** 3 + 2.5 * x ** 2 - 4 * x + 2 : 0,
};

/** Resizes the rows edge to edge, and transposes. sharp shifts what it enlarges, so it gives no exact truth. */
function resizedRows({ width, height, channels, data }, length, filter) {
  const widening = Math.max(1, width / length);
  const levels = new Float32Array(length * height * channels);
  for (let x = 0; x < length; x++) {
    const centre = ((x + 0.5) * width) / length - 0.5;
    const taps = Array.from({ length: width }, (_, i) => [i, filter(Math.abs(i - centre) / widening)]).filter(
      ([, weight]) => weight !== 0,
    );
    const total = taps.reduce((sum, [, weight]) => sum + weight, 0);
    for (let y = 0; y < height; y++)
      for (let c = 0; c < channels; c++)
        for (const [i, weight] of taps)
          levels[(x * height + y) * channels + c] += (weight * data[(y * width + i) * channels + c]) / total;
  }
  return { width: height, height: length, channels, data: levels };
}

// A history is a list of steps. Each keeps track of where the first JPEG's pixels lie, as a scale and an offset for each axis.

const jpeg = (quality, options) => async (state) => {
  const file = await jpegOf(state.picture, { quality, ...options });
  const coding = codingOf(file, 1);
  const picture = { ...(await decoded(file, state.picture.channels)), metadata: { jpeg: coding } };
  return { ...state, picture, first: state.first ?? coding };
};

const webp = (quality) => async (state) => {
  const file = await encoderOf(state.picture).webp({ quality }).toBuffer();
  return { ...state, picture: await decoded(file, state.picture.channels) };
};

const crop = (left, top) => async (state) => {
  const { width, height } = state.picture;
  const box = { left, top, width: width - left - 3, height: height - top - 2 };
  return {
    ...state,
    picture: await changed(state.picture, (image) => image.extract(box)),
    axes: state.axes.map(({ scale, offset }, axis) => ({ scale, offset: offset - [left, top][axis] })),
  };
};

const resize =
  (factor, filter = 'cubic') =>
  (state) => {
    const before = [state.picture.width, state.picture.height];
    const after = before.map((side) => Math.round(factor * side));
    const levels = after.reduce((each, side) => resizedRows(each, side, FILTERS[filter]), state.picture);
    return {
      ...state,
      picture: { ...levels, data: new Uint8Array(Uint8ClampedArray.from(levels.data).buffer) },
      axes: state.axes.map(({ scale, offset }, axis) => ({
        scale: (scale * after[axis]) / before[axis],
        offset: (offset * after[axis]) / before[axis],
      })),
    };
  };

const SAME = { scale: 1, offset: 0 };

async function after(picture, steps) {
  let state = { picture, axes: [SAME, SAME] };
  for (const step of steps) state = await step(state);
  return state;
}

const earlierIn = (picture) => findEarlierJpeg(picture, findJpeg(picture));

/** How far the blocks of colour lie from the true ones at the picture's worst edge, in earlier pixels. */
function misplacement({ coding, resizing }, { picture, axes, first }) {
  const misses = [
    [resizing?.across ?? SAME, coding.left, picture.width],
    [resizing?.down ?? SAME, coding.top, picture.height],
  ].flatMap(([{ scale, offset }, start, side], axis) => {
    const gapAt = (x) => (x - offset) / scale - start - (x - axes[axis].offset) / axes[axis].scale;
    const period = 8 * first.subsampling[axis];
    const blocks = period * Math.round(gapAt(0) / period);
    return [gapAt(0) - blocks, gapAt(side) - blocks];
  });
  return Math.max(...misses.map(Math.abs));
}

const lowest = (table) => [0, 1, 2, 8, 9, 16].map((k) => table[k]);

function expectSteps(found, truth) {
  for (const [i, step] of lowest(found).entries())
    expect(Math.abs(step / lowest(truth)[i] - 1)).toBeLessThan(0.2);
}

describe.each([
  ['colour', cat],
  ['grey', camera],
])('in %s', (_, original) => {
  test.each([
    ['compressed again', false, [jpeg(35), jpeg(78)]],
    ['cropped and compressed again', false, [jpeg(30), crop(5, 10), jpeg(80)]],
    ['cropped by whole blocks', false, [jpeg(25), crop(8, 24), jpeg(90)]],
    ['cropped along one axis', false, [jpeg(30), crop(3, 0), jpeg(92)]],
    ['cropped and kept as WebP', false, [jpeg(25), crop(13, 2), webp(88)]],
    ['shrunk and compressed again', true, [jpeg(20), resize(0.83), jpeg(85)]],
    ['shrunk much', true, [jpeg(15), resize(0.62)]],
    ['cropped and shrunk', true, [jpeg(20), crop(11, 6), resize(0.77), jpeg(90)]],
    ['enlarged', true, [jpeg(45), resize(1.37)]],
    ['doubled and compressed again', true, [jpeg(30), resize(2), jpeg(85)]],
    ['enlarged softly and cropped', true, [jpeg(30), resize(1.6, 'linear'), crop(21, 9), webp(90)]],
    ['enlarged much', true, [jpeg(40), crop(100, 70), resize(3.9), jpeg(90)]],
    ["from mozjpeg's tables", true, [jpeg(30, { quantisationTable: 3 }), resize(1.2), jpeg(90)]],
  ])('the first JPEG of a picture is found: %s', async (_, isResized, steps) => {
    const history = await after(original, steps);
    const found = earlierIn(history.picture);
    expect(JPEG_RULE.accepts(found.coding)).toBe(true);
    expect(found.resizing !== undefined).toBe(isResized);
    expect(found.coding.subsampling).toEqual(history.first.subsampling);
    expect(misplacement(found, history)).toBeLessThan(0.15);
    expect(found.coding.tables).toHaveLength(history.first.tables.length);
    for (const [plane, table] of history.first.tables.entries())
      expectSteps(found.coding.tables[plane], table);
    expect(found.evidence).toBeGreaterThan(50);
  });
});

test('an uncropped picture gets its earlier size exactly', async () => {
  const { picture, axes } = await after(cat, [jpeg(30), resize(1.45)]);
  const { resizing, coding } = earlierIn(picture);
  expect(resizing).toEqual({ across: axes[0], down: axes[1] });
  expect(coding).toMatchObject({ left: 0, top: 0 });
});

test('colour that was not subsampled is told apart', async () => {
  const { picture } = await after(cat, [jpeg(40, { chromaSubsampling: '4:4:4' }), resize(1.3)]);
  expect(earlierIn(picture).coding.subsampling).toEqual([1, 1]);
});

test("an encoder's own table is read", async () => {
  const table = Array.from({ length: 64 }, (_, k) => 44 - 2 * (k & 7) + 5 * (k >> 3));
  const stored = simulated(cat, { tables: [table, table, table], subsampling: [2, 2] });
  const { picture } = await after(stored, [crop(3, 5), jpeg(90)]);
  const { coding } = earlierIn(picture);
  expect([coding.left % 8, coding.top % 8]).toEqual([5, 3]);
  expectSteps(coding.tables[0], table);
});

test('the lattice holds from end to end of a long picture', async () => {
  const long = await changed(camera, (image) => image.extend({ right: 4000, extendWith: 'mirror' }));
  const history = await after(long, [jpeg(20), resize(0.87), crop(14, 3), jpeg(88)]);
  expect(misplacement(earlierIn(history.picture), history)).toBeLessThan(0.15);
});

test.each([
  ['16 bits', 1, (data) => Uint16Array.from(data, (value) => 257 * value)],
  ['floats', 1, (data) => Float32Array.from(data, (value) => value / 255)],
  ["a canvas's RGBA", 4, (data) => Uint8ClampedArray.from([...data].flatMap((v) => [v, v, v, 255]))],
])('grey is found in %s', async (_, channels, convert) => {
  const history = await after(camera, [jpeg(30), resize(1.3)]);
  const found = earlierIn({ ...history.picture, channels, data: convert(history.picture.data) });
  expect(found.coding.tables).toEqual(history.first.tables);
  expect(misplacement(found, history)).toBeLessThan(0.15);
});

describe('there is next to no evidence in', () => {
  const random = new Random(4);
  const noise = (width, height) => ({
    width,
    height,
    channels: 1,
    data: Uint8Array.from({ length: width * height }, () => random.below(256)),
  });

  test.each([
    ['a photograph', cat, []],
    ['one coarse JPEG', cat, [jpeg(20)]],
    ['one usual JPEG', camera, [jpeg(75)]],
    ['one fine JPEG', cat, [jpeg(93)]],
    ['one JPEG that was cropped', cat, [jpeg(50), crop(3, 4)]],
    ['a fine JPEG before a coarse one', cat, [jpeg(90), crop(2, 5), jpeg(40)]],
    ['an enlargement', cat, [resize(1.6), jpeg(85)]],
    ['WebP', cat, [webp(30)]],
    ['line art', lineArt(240, 200), [jpeg(85)]],
    ['a test card', toBytes(testCard(300, 200, 3)), []],
    ['a noisy photograph', toBytes(withNoise(camera, 10, 1)), []],
    ['noise', noise(200, 200), []],
    ['a thin strip', noise(500, 9), []],
    ['one pixel', noise(1, 1), []],
    ['a flat picture', { ...noise(64, 64), data: new Uint8Array(4096).fill(90) }, []],
    ['floats far beyond white', { ...camera, data: Float32Array.from(camera.data, (v) => 1e30 * v) }, []],
    [
      'floats with gaps',
      { ...camera, data: Float32Array.from(camera.data, (v, i) => (i % 97 ? v / 255 : NaN)) },
      [],
    ],
  ])('%s', async (_, original, steps) => {
    const { picture } = await after(original, steps);
    expect(earlierIn(picture)?.evidence ?? 0).toBeLessThan(15);
  });
});

test("the comb's Fourier transform is as the definition has it", () => {
  const random = new Random(1);
  const [real, imaginary] = [0, 1].map(() => Float32Array.from({ length: 64 }, () => random.normal()));
  const truth = [...real].map((_, k) =>
    real.reduce(
      ([x, y], value, i) => {
        const angle = (-2 * Math.PI * k * i) / 64;
        return [
          x + value * Math.cos(angle) - imaginary[i] * Math.sin(angle),
          y + value * Math.sin(angle) + imaginary[i] * Math.cos(angle),
        ];
      },
      [0, 0],
    ),
  );
  fftInPlace(real, imaginary);
  for (const [k, [x, y]] of truth.entries())
    expect(Math.hypot(real[k] - x, imaginary[k] - y)).toBeLessThan(1e-4);
});
