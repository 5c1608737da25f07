// The samples of a TIFF page.
import { withChannels } from '../../../image/channels.js';
import { blankImage, checkPixelCount, type Picture } from '../../../image/image.js';
import { range } from '../../../util/numbers.js';
import { type Directory, numberOf, textOf } from '../../metadata/directory.js';
import { ENCODING_TAGS, TAG } from '../../metadata/tags.js';
import { arrayTypeOf, decodeSamples, isPacked, swapBytes } from '../../samples.js';
import { decodePixels } from '../../sharp.js';
import { type ByteSource, bufferOf, damaged } from '../../source.js';
import { COMPRESSION, type Layout, type Part, PHOTOMETRIC } from './layout.js';
import { PREDICTOR, undoDifferences, undoFloatPredictor } from './predictor.js';
import { type Grid, gridOf, packsBytes, standalone, unpackedSegments } from './segments.js';
import { invert } from './tones.js';

/** The methods that neither we nor sharp's build can undo. */
const UNKNOWN_METHODS: Readonly<Record<number, string>> = {
  6: 'old-style JPEG',
  33003: 'JPEG 2000',
  33005: 'JPEG 2000',
  34712: 'JPEG 2000',
  34887: 'LERC',
  34925: 'LZMA',
  50002: 'JPEG XL',
  52546: 'JPEG XL',
};

export interface Stored {
  readonly source: ByteSource;
  readonly little: boolean;
  readonly directory: Directory;
  readonly layout: Layout;
  /** How much further on its samples lie than the directory says, for a later slice of a stack with one directory. */
  readonly shift: number;
  readonly maxPixels?: number;
}

/** The value that GDAL marks missing samples with. */
export function noDataOf(directory: Directory): number | undefined {
  const text = textOf(directory.get(TAG.noData)).trim().replace(/inf$/i, 'Infinity');
  return /nan/i.test(text) || (text && !Number.isNaN(Number(text))) ? Number(text) : undefined;
}

/** Copies one plane's segments into the picture, from its channel `first` on. */
async function fillPlane(
  picture: Picture,
  first: number,
  stored: Stored,
  grid: Grid,
  plane: number,
): Promise<void> {
  const { source, little, directory, layout } = stored;
  const { width, height, channels, data } = picture;
  const [size, stride] = [layout.format.bits / 8, layout.planar ? 1 : layout.samples];
  const rowLength = grid.width * stride;
  const isPredicted = layout.compression !== COMPRESSION.none && layout.compression !== COMPRESSION.packBits;
  const predictor = (isPredicted && numberOf(directory, TAG.predictor)) || PREDICTOR.none;
  if (predictor > PREDICTOR.floats || (predictor !== PREDICTOR.none && isPacked(layout.format)))
    throw damaged(`its predictor ${predictor} is not known for such samples`);
  for await (const [{ left, top, rows }, given] of unpackedSegments(source, directory, layout, grid, plane)) {
    let bytes = given.byteOffset % 8 === 0 ? given : bufferOf(new Uint8Array(given));
    if (predictor === PREDICTOR.floats) bytes = undoFloatPredictor(bytes, size, rowLength, stride);
    else if (!little) swapBytes(bytes, size);
    if (predictor === PREDICTOR.differences) undoDifferences(bytes, size, rowLength, stride);
    const samples = decodeSamples(bytes, layout.format, rowLength);
    const count = Math.min(grid.width, width - left) * stride;
    for (let y = 0; y < Math.min(rows, height - top); y++) {
      const [from, to] = [y * rowLength, ((top + y) * width + left) * channels + first];
      if (stride === channels) data.set(samples.subarray(from, from + count), to);
      else for (let x = 0; x < count; x++) data[to + x * channels] = samples[from + x];
    }
  }
}

/** Gives each part of a page. Interleaved channels are decoded once, and planar ones when they are asked for. */
export type PartReader = (part: Part) => Promise<{ picture: Picture; conversion?: string }>;

function plainReader(stored: Stored, grid: Grid): PartReader {
  const { layout, directory } = stored;
  const { width, height, samples, format, planar } = layout;
  const noData = noDataOf(directory);
  const blank = (channels: number): Picture => {
    const picture = blankImage({ width, height, channels }, arrayTypeOf(format));
    if (noData !== undefined && grid.planes.flat().some(({ length }) => length === 0))
      picture.data.fill(noData);
    return picture;
  };
  let interleaved: Picture | undefined;
  async function samplesOf({ first, channels }: Part): Promise<Picture> {
    if (planar || channels === samples) {
      const picture = blank(channels);
      for (const i of range(planar ? channels : 1)) await fillPlane(picture, i, stored, grid, first + i);
      return picture;
    }
    if (!interleaved) {
      interleaved = blank(samples);
      await fillPlane(interleaved, 0, stored, grid, 0);
    }
    return withChannels(
      interleaved,
      range(channels).map((i) => first + i),
    );
  }
  return async (part) => {
    const picture = await samplesOf(part);
    if (layout.photometric === PHOTOMETRIC.whiteIsZero && part.first === 0) invert(picture, format);
    return { picture };
  };
}

/** For palettes, other colour spaces, JPEG and fax. */
function sharpReader({ source, little, directory, layout, maxPixels }: Stored, grid: Grid): PartReader {
  let decoding: ReturnType<typeof decodePixels> | undefined;
  const tags = new Map(
    [...directory].filter(([tag]) => tag === TAG.icc || (ENCODING_TAGS.has(tag) && tag !== TAG.subImages)),
  );
  return async ({ first, channels }) => {
    decoding ??= standalone(source, tags, grid.planes.flat(), little).then((file) =>
      decodePixels(file, maxPixels),
    );
    const { picture, conversion } = await decoding;
    if (layout.parts.length === 1 && picture.channels <= 4) return { picture, conversion };
    if (picture.channels !== layout.samples || layout.parts.length === 1)
      throw new Error(
        'it has extra channels in a layout that cannot be decoded; save it again as RGB, with Deflate',
      );
    return {
      picture: withChannels(
        picture,
        range(channels).map((i) => first + i),
      ),
    };
  };
}

export const isPlain = ({ photometric, compression }: Layout): boolean =>
  photometric <= PHOTOMETRIC.rgb && packsBytes(compression);

export function partReader(stored: Stored): PartReader {
  const { source, directory, layout, shift, maxPixels } = stored;
  const { width, height, samples, planar, compression } = layout;
  if (compression in UNKNOWN_METHODS)
    throw new Error(
      `it is compressed by ${UNKNOWN_METHODS[compression]}, which cannot be decoded here; save it again with Deflate or LZW`,
    );
  checkPixelCount(layout, maxPixels);
  // The limit is there for memory, so each four interleaved channels count as a picture.
  if (!planar) checkPixelCount({ width, height: height * Math.ceil(samples / 4) }, maxPixels);
  const grid = gridOf(source, directory, layout, shift);
  if (grid.width * grid.height > Math.max(2 ** 24, 4 * width * height))
    throw damaged('its tiles are far larger than its page');
  return isPlain(layout) ? plainReader(stored, grid) : sharpReader(stored, grid);
}
