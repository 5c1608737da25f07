// Which valid TIFF pages can be decoded. The others are refused by name, and never called damaged.
import { type Directory, numberOf } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';
import { arrayTypeOf } from '../../samples.js';
import { COMPRESSION, isLogarithmic, type Layout, PHOTOMETRIC } from './layout.js';
import { unsupported } from './unsupported.js';

const OTHER_METHODS: Readonly<Record<number, string>> = {
  6: 'old-style JPEG',
  9: 'JBIG',
  10: 'mixed raster',
  32909: 'PixarLog',
  33003: 'JPEG 2000',
  33004: 'JPEG 2000',
  33005: 'JPEG 2000',
  34661: 'JBIG',
  34712: 'JPEG 2000',
  34887: 'LERC',
  34925: 'LZMA',
  34933: 'PNG',
  34934: 'JPEG XR',
  22610: 'JPEG XR',
  50002: 'JPEG XL',
  52546: 'JPEG XL',
};
const OTHER_PHOTOMETRICS: Readonly<Record<number, string>> = {
  4: 'transparency mask',
  9: 'ICC Lab',
  10: 'ITU Lab',
  51177: 'depth map',
  52527: 'semantic mask',
};
const CMYK_INKS = 1;

/** What a page has that its photometric interpretation cannot be decoded with. */
function colourObstacle(layout: Layout, directory: Directory): string | undefined {
  const { photometric, samples, format, compression, planar, subsampling } = layout;
  const channels = `${samples} ${samples > 1 ? 'channels' : 'channel'} of ${format.bits}-bit ${format.kind} samples`;
  const isInteger = format.kind === 'unsigned' && format.bits <= 16;
  const isLogCoded = compression === COMPRESSION.sgiLog || compression === COMPRESSION.sgiLog24;
  if (isLogCoded !== isLogarithmic(photometric) || (isLogCoded && planar))
    return `${isLogCoded ? 'SGILog compression' : 'LogLuv or LogL samples'} in this layout`;
  switch (photometric) {
    case PHOTOMETRIC.palette:
      return isInteger && samples <= 2 ? undefined : `a palette for ${channels}`;
    case PHOTOMETRIC.inks:
      if ((numberOf(directory, TAG.inkSet) ?? CMYK_INKS) !== CMYK_INKS)
        return 'separated inks other than CMYK';
      return isInteger && format.bits % 8 === 0 && (samples === 4 || samples === 5)
        ? undefined
        : `separated inks (CMYK) in ${channels}`;
    case PHOTOMETRIC.lab:
      return format.kind !== 'float' && [8, 16].includes(format.bits) && (samples === 3 || samples === 4)
        ? undefined
        : `CIE Lab in ${channels}`;
    case PHOTOMETRIC.yCbCr:
      if (!subsampling.every((step) => [1, 2, 4].includes(step)))
        return `YCbCr subsampled by ${subsampling.join('x')}`;
      return isInteger &&
        format.bits >= 8 &&
        (samples === 3 || planar || subsampling[0] * subsampling[1] === 1)
        ? undefined
        : `YCbCr in ${channels}`;
    default:
      if (Object.values(PHOTOMETRIC).includes(photometric)) return undefined;
      return `the photometric interpretation ${photometric} (${OTHER_PHOTOMETRICS[photometric] ?? 'unknown'})`;
  }
}

export function checkSupported(layout: Layout, directory: Directory): void {
  const { compression, format, samples, planar } = layout;
  if (!Object.values(COMPRESSION).includes(compression)) {
    const method = OTHER_METHODS[compression];
    throw unsupported(
      method ? `${method} compression` : `the compression method ${compression}`,
      'save it again with Deflate or LZW',
    );
  }
  if (!arrayTypeOf(format))
    throw unsupported(`${format.bits}-bit ${format.kind} samples`, 'convert it to 8, 16 or 32 bits');
  if (compression === COMPRESSION.jpeg && format.bits !== 8)
    throw unsupported(`${format.bits}-bit JPEG compression`, 'save it again with Deflate or LZW');
  if (compression === COMPRESSION.jpeg && !planar && samples > 4)
    throw unsupported(
      `JPEG compression of ${samples} interleaved channels`,
      'save it again with Deflate or LZW',
    );
  const obstacle = colourObstacle(layout, directory);
  if (obstacle) throw unsupported(obstacle);
}
