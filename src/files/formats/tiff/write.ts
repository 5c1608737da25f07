// All pixels come first, a page at a time, and all directories last. Only then is it known whether offsets need
// 64 bits, and ImageJ finds a stack's slices end to end.
import { codec } from '#codec';
import { withChannels } from '../../../image/channels.js';
import { blankImage, colourCount, copyImage, hasAlpha, type Picture } from '../../../image/image.js';
import type { Page, Storage } from '../../../image/metadata.js';
import { range, total } from '../../../util/numbers.js';
import {
  type Directory,
  type Entry,
  encodeDirectory,
  encodeHeader,
  numbers,
  shorts,
  type TiffVariant,
  TYPE,
  textEntry,
  textOf,
  writeUnsigned,
} from '../../metadata/directory.js';
import { MOVED_NOTE, makerNoteOf, pinnedNoteOf } from '../../metadata/exif.js';
import { usableProfile } from '../../metadata/profile.js';
import { TAG } from '../../metadata/tags.js';
import { encodeSamples, rowBytesOf, type SampleFormat, sampleFormatOf, swapBytes } from '../../samples.js';
import type { Sink } from '../../sink.js';
import type { Format, Settings, WritableMetadata, Writer } from '../format.js';
import { COMPRESSION, EXTRA, PHOTOMETRIC, SAMPLE_KINDS } from './layout.js';
import { tagsFor } from './metadata.js';
import { omeFor } from './ome.js';
import { invert, scaleByAlpha } from './photometric.js';
import { PREDICTOR, takeDifferences } from './predictor.js';
import { isOme, stackOf, withoutAxes } from './stack.js';

const LONGEST_HEADER = 16;
const STRIP_BYTES = 2 ** 18;
/** How many strips are compressed at once. Node has four threads for that. */
const PARALLEL_STRIPS = 4;

/** An image file directory that is being written. Pages that were read from the channels of one share it again. */
interface Ifd {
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
const isPredicted = ({ compressed, format: { bits } }: Ifd): boolean =>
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

function directoryOf(ifd: Ifd, { big }: TiffVariant): Directory {
  const { tags, width, height, format, colours, storage, compressed, extras } = ifd;
  const samples = colours + extras.length;
  const isIndexed = storage?.indexed && samples === 1 && tags.has(TAG.colourMap);
  const grey = isIndexed
    ? PHOTOMETRIC.palette
    : storage?.whiteIsZero
      ? PHOTOMETRIC.whiteIsZero
      : PHOTOMETRIC.grey;
  const encoding: [number, Entry | false][] = [
    [TAG.width, numbers(TYPE.LONG, [width])],
    [TAG.height, numbers(TYPE.LONG, [height])],
    [TAG.bits, shorts(...Array(samples).fill(format.bits))],
    [TAG.compression, shorts(compressed ? COMPRESSION.deflate : COMPRESSION.none)],
    [TAG.photometric, shorts(colours === 3 ? PHOTOMETRIC.rgb : grey)],
    [TAG.stripOffsets, numbers(big ? TYPE.LONG8 : TYPE.LONG, ifd.offsets)],
    [TAG.samplesPerPixel, shorts(samples)],
    [TAG.rowsPerStrip, numbers(TYPE.LONG, [ifd.rowsPerStrip])],
    [TAG.stripByteCounts, numbers(big ? TYPE.LONG8 : TYPE.LONG, ifd.lengths)],
    [TAG.planar, shorts(storage?.planar && samples > 1 ? 2 : 1)],
    [TAG.predictor, isPredicted(ifd) && shorts(PREDICTOR.differences)],
    [TAG.extraSamples, extras.length > 0 && shorts(...extras)],
    [TAG.sampleFormat, shorts(...Array(samples).fill(SAMPLE_KINDS.indexOf(format.kind) + 1))],
  ];
  return new Map([...tags, ...encoding.filter((pair): pair is [number, Entry] => pair[1] !== false)]);
}

export class TiffWriter implements Writer {
  private readonly ifds: Ifd[] = [];
  private little = true;
  private isImageJ = false;
  private pinned: Entry | undefined;
  private pages = 0;
  /** How many pages the first page's description claims. */
  private described = 1;

  /** A file that reaches `classicLimit` bytes is written as BigTIFF. */
  constructor(
    private readonly sink: Sink,
    private readonly settings: Settings,
    private readonly classicLimit: number = 2 ** 32,
  ) {}

  async add(given: Picture, metadata: WritableMetadata): Promise<void> {
    const { storage, page } = metadata;
    const format = sampleFormatOf(given.data, storage);
    const continued = this.continuedBy(given, format, page);
    const ifd = continued ?? (await this.begin(given, format, metadata));
    const alpha = storage?.premultiplied ? EXTRA.premultiplied : EXTRA.alpha;
    if (continued) ifd.extras.push(page?.isAlpha ? alpha : EXTRA.unspecified);
    else if (hasAlpha(given)) ifd.extras.push(alpha);
    ifd.parts++;
    this.pages++;

    const waits = !ifd.storage?.planar && ifd.parts < (page?.part?.[1] ?? 1);
    const inverts = storage?.whiteIsZero && !continued && ifd.colours === 1;
    const picture = waits || inverts || storage?.premultiplied ? copyImage(given) : given;
    if (storage?.premultiplied) scaleByAlpha(picture, format, 1);
    if (inverts) invert(picture, format);
    if (ifd.storage?.planar) {
      for (const channel of range(picture.channels))
        await this.writeStrips(ifd, withChannels(picture, [channel]));
    } else ifd.waiting.push(picture);
    if (!waits) await this.flush();
  }

  async finish(): Promise<void> {
    await this.flush();
    this.updateDescription();
    for (const { tags } of this.ifds) this.redirectOme(tags);
    // BigTIFF's directories are the larger, so where they would fit, the classic ones do.
    const wide = this.directories({ little: this.little, big: true });
    const isBig = this.sink.size + wide.bytes.length >= this.classicLimit;
    const { header, bytes } = isBig ? wide : this.directories({ little: this.little, big: false });
    await this.sink.append(bytes);
    await this.sink.write(0, header);
  }

  /** The open directory, if this page is its next channel. */
  private continuedBy(
    { width, height, channels }: Picture,
    format: SampleFormat,
    page?: Page,
  ): Ifd | undefined {
    const ifd = this.ifds.at(-1);
    const isOpen = ifd && (ifd.storage?.planar || ifd.waiting.length > 0) && page?.part?.[0] === ifd.parts;
    const isAlike = isOpen && ifd.format.kind === format.kind && ifd.format.bits === format.bits;
    return isAlike && channels === 1 && ifd.width === width && ifd.height === height ? ifd : undefined;
  }

  private async begin(picture: Picture, format: SampleFormat, metadata: WritableMetadata): Promise<Ifd> {
    await this.flush();
    const icc = usableProfile(metadata.icc, colourCount(picture), this.settings.warn);
    const { directory: tags, little } = tagsFor({ ...metadata, icc });
    if (this.ifds.length === 0) {
      this.little = little;
      this.isImageJ = stackOf(tags)?.kind === 'ImageJ';
      this.pinned = pinnedNoteOf(tags, LONGEST_HEADER);
      this.described = metadata.page?.count ?? 1;
      await this.sink.append(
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
    const ifd: Ifd = {
      tags,
      width,
      height,
      format,
      compressed,
      colours: colourCount(picture),
      storage: metadata.storage,
      rowsPerStrip: this.isImageJ ? height : Math.min(rows, height),
      extras: [],
      offsets: [],
      lengths: [],
      waiting: [],
      parts: 0,
    };
    this.ifds.push(ifd);
    return ifd;
  }

  private async flush(): Promise<void> {
    const ifd = this.ifds.at(-1);
    if (ifd?.waiting.length) await this.writeStrips(ifd, interleaved(ifd.waiting.splice(0)));
  }

  private async writeStrips(ifd: Ifd, { width, channels, data }: Picture): Promise<void> {
    const { format, compressed, rowsPerStrip } = ifd;
    const rowLength = width * channels;
    const size = format.bits / 8;
    const encoded = async (strip: number): Promise<Buffer> => {
      const length = rowsPerStrip * rowLength;
      const bytes = encodeSamples(data.subarray(strip * length, (strip + 1) * length), format, rowLength);
      if (isPredicted(ifd)) takeDifferences(bytes, size, rowLength, channels);
      if (!this.little) swapBytes(bytes, size);
      return compressed ? codec.deflate(bytes) : bytes;
    };
    const strips = range(Math.ceil(ifd.height / rowsPerStrip));
    for (let i = 0; i < strips.length; i += PARALLEL_STRIPS) {
      for (const bytes of await Promise.all(strips.slice(i, i + PARALLEL_STRIPS).map(encoded))) {
        ifd.offsets.push(this.sink.size);
        ifd.lengths.push(bytes.length);
        await this.sink.append(bytes);
      }
    }
  }

  /** Readers trust a stack's description over its directories, so it must not claim pages that are not there. */
  private updateDescription(): void {
    const { tags } = this.ifds[0];
    const stack = stackOf(tags);
    if (!stack || this.described === this.pages) return;
    const text = withoutAxes(stack);
    if (text) tags.set(TAG.description, textEntry(text));
    else tags.delete(TAG.description);
    this.settings.warn(
      `the stack's axes cannot be kept, as they are for ${this.described} pages and ${this.pages} were written`,
    );
  }

  /** An OME description that still named the input would lead readers to the old pixels. */
  private redirectOme(tags: Directory): void {
    const { fileName, warn } = this.settings;
    const given = tags.get(TAG.description);
    const [first, repeat] = [given, given?.repeat].flatMap((entry) => {
      if (!isOme(textOf(entry))) return entry ?? [];
      const text = omeFor(textOf(entry), fileName, warn);
      if (text === undefined) return [];
      return text === textOf(entry) ? (entry as Entry) : textEntry(text);
    });
    if (first) tags.set(TAG.description, { ...first, repeat });
    else tags.delete(TAG.description);
  }

  private directories(variant: TiffVariant): { header: Buffer; bytes: Buffer } {
    let start = this.sink.size;
    const encoded = [];
    for (const ifd of this.ifds) {
      const directory = directoryOf(ifd, variant);
      encoded.push({ ...encodeDirectory(directory, { ...variant, start, pinned: this.pinned }), start });
      start += encoded[encoded.length - 1].bytes.length;
    }
    for (const [i, { bytes, link, start }] of encoded.entries())
      writeUnsigned(bytes, encoded[i + 1]?.first ?? 0, link - start, variant.big ? 8 : 4, variant.little);
    return {
      header: encodeHeader(variant, encoded[0].first),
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
