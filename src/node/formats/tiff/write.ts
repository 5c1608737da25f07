// All pixels come first, a page at a time, and all directories last. Only then is it known whether offsets need
// 64 bits, and ImageJ finds a stack's slices end to end.
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { withChannels } from '../../../image/channels.js';
import { blankImage, colourCount, copyImage, hasAlpha, type Picture } from '../../../image/image.js';
import type { Page, Storage } from '../../../image/metadata.js';
import { range, total } from '../../../util/numbers.js';
import {
  type Dialect,
  type Directory,
  type Entry,
  encodeDirectory,
  encodeHeader,
  numbers,
  shorts,
  TYPE,
  textEntry,
  writeUnsigned,
} from '../../metadata/directory.js';
import { MOVED_NOTE, makerNoteOf, pinnedNoteOf } from '../../metadata/exif.js';
import { TAG } from '../../metadata/tags.js';
import { encodeSamples, rowBytesOf, type SampleFormat, sampleFormatOf, swapBytes } from '../../samples.js';
import type { Sink } from '../../sink.js';
import type { Carried, Format, Settings, Writer } from '../format.js';
import { COMPRESSION, EXTRA, PHOTOMETRIC, SAMPLE_KINDS } from './layout.js';
import { tagsFor } from './metadata.js';
import { PREDICTOR, takeDifferences } from './predictor.js';
import { stackOf, withoutAxes } from './stack.js';
import { invert, weighByAlpha } from './tones.js';

const LONGEST_HEADER = 16;
const STRIP_BYTES = 2 ** 18;
/** How many strips are compressed at once. Node has four threads for that. */
const AT_ONCE = 4;

/** One directory's picture. Several pages make one if they were the channels of one. */
interface Sheet {
  readonly tags: Directory;
  readonly width: number;
  readonly height: number;
  readonly format: SampleFormat;
  readonly colours: number;
  readonly storage?: Storage;
  readonly compressed: boolean;
  readonly rowsPerStrip: number;
  /** What each channel after the colours is. */
  readonly extras: number[];
  readonly offsets: number[];
  readonly lengths: number[];
  /** Interleaved channels wait here for the last of them. */
  readonly waiting: Picture[];
  parts: number;
}

/** Differences of wider samples are as noisy as the samples, and few readers undo them. */
const isPredicted = ({ compressed, format: { bits } }: Sheet): boolean =>
  compressed && (bits === 8 || bits === 16);

function interleaved(parts: readonly Picture[]): Picture {
  if (parts.length === 1) return parts[0];
  const stride = total(parts.map(({ channels }) => channels));
  const whole = blankImage({ ...parts[0], channels: stride }, parts[0].data[Symbol.toStringTag]);
  let first = 0;
  for (const { channels, data } of parts) {
    for (let from = 0, to = first; from < data.length; from += channels, to += stride)
      for (let i = 0; i < channels; i++) whole.data[to + i] = data[from + i];
    first += channels;
  }
  return whole;
}

function directoryOf(sheet: Sheet, { big }: Dialect): Directory {
  const { tags, width, height, format, colours, storage, compressed, extras } = sheet;
  const samples = colours + extras.length;
  const isIndexed = storage?.indexed && samples === 1 && tags.has(TAG.colourMap);
  const grey = isIndexed
    ? PHOTOMETRIC.palette
    : storage?.whiteIsZero
      ? PHOTOMETRIC.whiteIsZero
      : PHOTOMETRIC.grey;
  const own: [number, Entry | false][] = [
    [TAG.width, numbers(TYPE.LONG, [width])],
    [TAG.height, numbers(TYPE.LONG, [height])],
    [TAG.bits, shorts(...Array(samples).fill(format.bits))],
    [TAG.compression, shorts(compressed ? COMPRESSION.deflate : COMPRESSION.none)],
    [TAG.photometric, shorts(colours === 3 ? PHOTOMETRIC.rgb : grey)],
    [TAG.stripOffsets, numbers(big ? TYPE.LONG8 : TYPE.LONG, sheet.offsets)],
    [TAG.samplesPerPixel, shorts(samples)],
    [TAG.rowsPerStrip, numbers(TYPE.LONG, [sheet.rowsPerStrip])],
    [TAG.stripByteCounts, numbers(big ? TYPE.LONG8 : TYPE.LONG, sheet.lengths)],
    [TAG.planar, shorts(storage?.planar && samples > 1 ? 2 : 1)],
    [TAG.predictor, isPredicted(sheet) && shorts(PREDICTOR.differences)],
    [TAG.extraSamples, extras.length > 0 && shorts(...extras)],
    [TAG.sampleFormat, shorts(...Array(samples).fill(SAMPLE_KINDS.indexOf(format.kind) + 1))],
  ];
  return new Map([...tags, ...own.filter((pair): pair is [number, Entry] => pair[1] !== false)]);
}

export class TiffWriter implements Writer {
  private readonly sheets: Sheet[] = [];
  private little = true;
  private isImageJ = false;
  private pinned: Entry | undefined;
  private end = 0;
  private pages = 0;
  /** How many pages the first one's description tells of. */
  private described = 1;

  /** A file that reaches `classicLimit` bytes is written as BigTIFF. */
  constructor(
    private readonly sink: Sink,
    private readonly settings: Settings,
    private readonly classicLimit: number = 2 ** 32,
  ) {}

  async add(given: Picture, metadata: Carried): Promise<void> {
    const { storage, page } = metadata;
    const format = sampleFormatOf(given.data, storage);
    const continued = this.continuedBy(given, format, page);
    const sheet = continued ?? (await this.begin(given, format, metadata));
    const alpha = storage?.premultiplied ? EXTRA.premultiplied : EXTRA.alpha;
    if (continued) sheet.extras.push(page?.isAlpha ? alpha : EXTRA.unspecified);
    else if (hasAlpha(given)) sheet.extras.push(alpha);
    sheet.parts++;
    this.pages++;

    const waits = !sheet.storage?.planar && sheet.parts < (page?.part?.[1] ?? 1);
    const inverts = storage?.whiteIsZero && !continued && sheet.colours === 1;
    const picture = waits || inverts || storage?.premultiplied ? copyImage(given) : given;
    if (storage?.premultiplied) weighByAlpha(picture, 1);
    if (inverts) invert(picture, format);
    if (sheet.storage?.planar) {
      for (const channel of range(picture.channels))
        await this.writeStrips(sheet, withChannels(picture, [channel]));
    } else sheet.waiting.push(picture);
    if (!waits) await this.flush();
  }

  async finish(): Promise<void> {
    await this.flush();
    this.mendDescription();
    // BigTIFF's directories are the larger, so where they would fit, the classic ones do.
    const wide = this.directories({ little: this.little, big: true });
    const isBig = this.end + wide.bytes.length >= this.classicLimit;
    const { header, bytes } = isBig ? wide : this.directories({ little: this.little, big: false });
    await this.sink.append(bytes);
    await this.sink.patch(0, header);
  }

  /** The open sheet, if this page is its next channel. */
  private continuedBy(
    { width, height, channels }: Picture,
    format: SampleFormat,
    page?: Page,
  ): Sheet | undefined {
    const sheet = this.sheets.at(-1);
    const isOpen =
      sheet && (sheet.storage?.planar || sheet.waiting.length > 0) && page?.part?.[0] === sheet.parts;
    const isAlike = isOpen && sheet.format.kind === format.kind && sheet.format.bits === format.bits;
    return isAlike && channels === 1 && sheet.width === width && sheet.height === height ? sheet : undefined;
  }

  private async begin(picture: Picture, format: SampleFormat, metadata: Carried): Promise<Sheet> {
    await this.flush();
    const { directory: tags, little } = tagsFor(metadata);
    if (this.sheets.length === 0) {
      [this.little, this.isImageJ] = [little, stackOf(tags)?.kind === 'ImageJ'];
      [this.pinned, this.described] = [pinnedNoteOf(tags, LONGEST_HEADER), metadata.page?.count ?? 1];
      await this.append(
        Buffer.concat([
          Buffer.alloc(this.pinned?.at ?? LONGEST_HEADER),
          this.pinned?.data ?? Buffer.alloc(0),
        ]),
      );
    }
    const note = makerNoteOf(tags);
    if (note?.at !== undefined && note !== this.pinned) this.settings.warn(MOVED_NOTE);
    const { width, height, channels } = picture;
    // Noisy floats and wide integers hardly shrink.
    const compressed = !this.isImageJ && format.kind !== 'float' && format.bits <= 16;
    const rows = Math.ceil(STRIP_BYTES / rowBytesOf(format, width * channels));
    const sheet = {
      ...{
        tags,
        width,
        height,
        format,
        compressed,
        colours: colourCount(picture),
        storage: metadata.storage,
      },
      rowsPerStrip: this.isImageJ ? height : Math.min(rows, height),
      ...{ extras: [], offsets: [], lengths: [], waiting: [], parts: 0 },
    };
    this.sheets.push(sheet);
    return sheet;
  }

  private async flush(): Promise<void> {
    const sheet = this.sheets.at(-1);
    if (sheet?.waiting.length) await this.writeStrips(sheet, interleaved(sheet.waiting.splice(0)));
  }

  private async writeStrips(sheet: Sheet, { width, channels, data }: Picture): Promise<void> {
    const { format, compressed, rowsPerStrip } = sheet;
    const [rowLength, size] = [width * channels, format.bits / 8];
    const encoded = async (strip: number): Promise<Buffer> => {
      const length = rowsPerStrip * rowLength;
      const bytes = encodeSamples(data.subarray(strip * length, (strip + 1) * length), format, rowLength);
      if (isPredicted(sheet)) takeDifferences(bytes, size, rowLength, channels);
      if (!this.little) swapBytes(bytes, size);
      return compressed ? promisify(deflate)(bytes) : bytes;
    };
    const strips = range(Math.ceil(sheet.height / rowsPerStrip));
    for (let i = 0; i < strips.length; i += AT_ONCE) {
      for (const bytes of await Promise.all(strips.slice(i, i + AT_ONCE).map(encoded))) {
        sheet.offsets.push(this.end);
        sheet.lengths.push(bytes.length);
        await this.append(bytes);
      }
    }
  }

  private async append(bytes: Buffer): Promise<void> {
    this.end = (await this.sink.append(bytes)) + bytes.length;
  }

  /** Readers trust a stack's description over its directories, so it must not tell of pages that are not there. */
  private mendDescription(): void {
    const { tags } = this.sheets[0];
    const stack = stackOf(tags);
    if (!stack || this.described === this.pages) return;
    const text = withoutAxes(stack);
    if (text) tags.set(TAG.description, textEntry(text));
    else tags.delete(TAG.description);
    this.settings.warn(
      `the stack's axes cannot be kept, as they are for ${this.described} pages and ${this.pages} were written`,
    );
  }

  private directories(dialect: Dialect): { header: Buffer; bytes: Buffer } {
    let start = this.end;
    const encoded = [];
    for (const sheet of this.sheets) {
      const directory = directoryOf(sheet, dialect);
      encoded.push({ ...encodeDirectory(directory, { ...dialect, start, pinned: this.pinned }), start });
      start += encoded[encoded.length - 1].bytes.length;
    }
    for (const [i, { bytes, link, start }] of encoded.entries())
      writeUnsigned(bytes, encoded[i + 1]?.first ?? 0, link - start, dialect.big ? 8 : 4, dialect.little);
    return {
      header: encodeHeader(dialect, encoded[0].first),
      bytes: Buffer.concat(encoded.map(({ bytes }) => bytes)),
    };
  }
}

export const TIFF: Format = {
  name: 'TIFF',
  extensions: ['tif', 'tiff'],
  alpha: true,
  pages: true,
  holds: ['icc', 'exif', 'xmp', 'iptc', 'photoshop', 'resolution', 'noData'],
  open: (sink, settings) => new TiffWriter(sink, settings),
};
