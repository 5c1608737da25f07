// Where the strips or tiles of a TIFF page lie, in the file and in the picture.
import { range } from '../../../util/numbers.js';
import { type Directory, numberOf, numbersOf } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';
import { rowBytesOf } from '../../samples.js';
import { type ByteSource, cutShort, damaged } from '../../source.js';
import { COMPRESSION, type Layout } from './layout.js';
import { unsupported } from './unsupported.js';

export interface Segment {
  readonly at: number;
  /** 0 in a sparse file, where a strip or tile that holds nothing is left out. */
  readonly length: number;
  readonly left: number;
  readonly top: number;
  /** How many rows of units it stores. */
  readonly rows: number;
}

/** The segments of all channels if they are interleaved, and else of one. They store rows of units. */
export interface Plane {
  /** A unit is one pixel, but where chroma is subsampled it is the block of pixels that share theirs. */
  readonly unit: { readonly width: number; readonly height: number; readonly samples: number };
  /** A whole segment's size in units. */
  readonly columns: number;
  readonly rows: number;
  readonly rowBytes: number;
  readonly segments: readonly Segment[];
}

export interface Grid {
  /** A whole segment's size in pixels. */
  readonly width: number;
  readonly height: number;
  readonly planes: readonly Plane[];
}

/** The most that each method can shrink bytes by. A header that claims more is wrong. */
const MAX_RATIOS: Readonly<Record<number, number>> = {
  [COMPRESSION.none]: 1,
  [COMPRESSION.lzw]: 4096,
  [COMPRESSION.deflate]: 1040,
  [COMPRESSION.oldDeflate]: 1040,
  [COMPRESSION.packBits]: 64,
  [COMPRESSION.zstd]: 32768,
};

/** Whether the method packs bytes, whatever those mean. The others, such as JPEG's, code pictures. */
export const packsBytes = (compression: number): boolean => compression in MAX_RATIOS;

function unitOf({ samples, planar, subsampling: [width, height] }: Layout, plane: number): Plane['unit'] {
  if (!planar) return { width, height, samples: width * height + samples - 1 };
  return plane === 1 || plane === 2 ? { width, height, samples: 1 } : { width: 1, height: 1, samples: 1 };
}

/** Checks that the file holds what the directory claims, before anything of that size is made. */
export function gridOf(source: ByteSource, directory: Directory, layout: Layout, shift: number): Grid {
  const isTiled = directory.has(TAG.tileWidth);
  const [width = 0, height = 0] = isTiled
    ? [numberOf(directory, TAG.tileWidth), numberOf(directory, TAG.tileHeight)]
    : [layout.width, Math.min(numberOf(directory, TAG.rowsPerStrip) || layout.height, layout.height)];
  const offsets = numbersOf(directory.get(TAG.tileOffsets) ?? directory.get(TAG.stripOffsets));
  const lengths = numbersOf(directory.get(TAG.tileByteCounts) ?? directory.get(TAG.stripByteCounts));
  const across = Math.ceil(layout.width / width);
  const count = across * Math.ceil(layout.height / height);
  const planes = layout.planar ? layout.samples : 1;
  if (![width, height, offsets[0]].every(Number.isInteger) || !(count * planes <= offsets.length))
    throw damaged('a page lacks some of its strips or tiles');
  if (width * height > Math.max(2 ** 24, 4 * layout.width * layout.height))
    throw unsupported(
      `tiles of ${width}x${height} on a far smaller page`,
      'save it again with smaller tiles',
    );
  // Some programs count plain bytes wrongly, or count none at all, so a length of 0 does not always mean a gap.
  const isCounted = layout.compression !== COMPRESSION.none && lengths.some((length) => length > 0);

  function planeAt(plane: number): Plane {
    const unit = unitOf(layout, plane);
    const columns = Math.ceil(width / unit.width);
    const rowBytes = rowBytesOf(layout.format, columns * unit.samples);
    const segments = range(count).map((place): Segment => {
      const index = plane * count + place;
      const left = (place % across) * width;
      const top = Math.floor(place / across) * height;
      const at = offsets[index] + shift;
      const rows = Math.ceil((isTiled ? height : Math.min(height, layout.height - top)) / unit.height);
      if (lengths[index] === 0 && (offsets[index] === 0 || isCounted))
        return { at, length: 0, left, top, rows };
      const length =
        layout.compression === COMPRESSION.none ? rows * rowBytes : (lengths[index] ?? source.size - at);
      if (!(length > 0 && at + length <= source.size)) throw cutShort();
      if (rows * rowBytes > length * MAX_RATIOS[layout.compression])
        throw damaged('a strip or tile is too short');
      return { at, length, left, top, rows };
    });
    return { unit, columns, rows: Math.ceil(height / unit.height), rowBytes, segments };
  }
  return { width, height, planes: range(planes).map(planeAt) };
}
