import { codec } from '#codec';
import { checkPixelCount, type Picture } from '../../../image/image.js';
import { crc32 } from '../../../util/crc32.js';
import { total } from '../../../util/numbers.js';
import { MetadataCollector } from '../../metadata/collector.js';
import { fromMetres } from '../../metadata/resolution.js';
import { bigEndian, damaged, tooFewBytes } from '../../source.js';
import { decodeUnlabelledText, severalFrames } from '../format.js';
import {
  type Chunk,
  chunksOf,
  GREY,
  PALETTE,
  PIXEL_CHUNKS,
  PNG_SIGNATURE,
  RAW_PROFILE,
  XMP_KEYWORD,
} from './chunks.js';

/** The limit for all of a file's compressed texts and profiles together. */
const MAX_INFLATED_BYTES = 64 * 2 ** 20;

const isCritical = (type: string): boolean => /^[A-Z]/.test(type);
/** A palette's histogram, and Apple's index into the compressed rows. */
const ENCODING_CHUNKS = ['hIST', 'iDOT'];
const ESSENTIAL_CHUNKS = [
  'gAMA',
  'cHRM',
  'sRGB',
  'mDCV',
  'cLLI',
  'mDCv',
  'cLLi',
  'sBIT',
  'pCAL',
  'sCAL',
  'sTER',
];
/** Their names say that they depend on the pixels, but restoring leaves them true. */
const KNOWN_CHUNKS = [...ESSENTIAL_CHUNKS, 'bKGD', 'sPLT', 'tIME'];
/** The values that these chunks have for sRGB. */
const SRGB_VALUES: Record<string, number[]> = {
  gAMA: [45455],
  cHRM: [31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000],
};

function endOfText(data: Buffer, from: number): number {
  const end = data.indexOf(0, from);
  if (end < 0) throw damaged('a text has no end');
  return end;
}

class ChunkReader {
  private readonly collector = new MetadataCollector();
  private inflatable = MAX_INFLATED_BYTES;
  /** Older programs leave these beside the real chunks, which take precedence. */
  private readonly profiles: [kind: string, content: Buffer][] = [];

  constructor(
    private readonly chunks: readonly Chunk[],
    private readonly picture: Picture,
  ) {}

  async readAll(): Promise<MetadataCollector> {
    for (const { type, data, whole } of this.chunks) {
      if (isCritical(type) || PIXEL_CHUNKS.includes(type) || ENCODING_CHUNKS.includes(type)) continue;
      try {
        if (crc32(whole.subarray(4, -4)) !== whole.readUInt32BE(whole.length - 4)) throw damaged('checksum');
        await this.read(type, Buffer.from(data));
      } catch {
        this.collector.lose(`the ${type} chunk`, 'it is damaged or too large');
      }
    }
    for (const [kind, content] of this.profiles) this.readProfile(kind, content);
    return this.collector;
  }

  private async read(type: string, data: Buffer): Promise<void> {
    const { collector } = this;
    if (type === 'iCCP') collector.fields.icc = await this.inflated(data.subarray(endOfText(data, 0) + 2));
    else if (type === 'eXIf') collector.addExif(data);
    else if (type === 'cICP')
      collector.fields.cicp = {
        primaries: data[0],
        transfer: data[1],
        ...(data.readUInt8(3) === 0 && { narrowRange: true }),
      };
    else if (type === 'pHYs') {
      const x = data.readUInt32BE(0);
      const y = data.readUInt32BE(4);
      collector.fields.resolution =
        data.readUInt8(8) === 1 ? fromMetres(x, y) : x * y > 0 ? { x, y, unit: 'none' } : undefined;
    } else if (['tEXt', 'zTXt', 'iTXt'].includes(type)) await this.readText(type, data);
    else if (KNOWN_CHUNKS.includes(type) || /[a-z]$/.test(type)) {
      const isSrgb = SRGB_VALUES[type]?.every((value, i) => Math.abs(data.readUInt32BE(4 * i) - value) <= 10);
      collector.addExtra({
        format: 'PNG',
        id: type,
        name: `the ${type} chunk`,
        data: this.forDecodedSamples(type, data),
        ...(ESSENTIAL_CHUNKS.includes(type) && { essential: true }),
        ...((type === 'sRGB' || isSrgb) && { implied: true }),
      });
    } else collector.loseOutdated(`the ${type} chunk`);
  }

  /** Decoding looks up a palette, and turns a transparent colour into alpha. sBIT and bKGD must be changed to match. */
  private forDecodedSamples(type: string, data: Buffer): Buffer {
    const [depth, kind] = this.chunks[0].data.subarray(8);
    const { channels } = this.picture;
    if (type === 'sBIT') return Buffer.concat([data, Buffer.of(Math.max(8, depth))], channels);
    if (type !== 'bKGD') return data;
    if (kind === PALETTE) {
      const palette = this.chunks.find(({ type }) => type === 'PLTE')?.data ?? Buffer.alloc(0);
      return bigEndian(2, ...[0, 1, 2].map((i) => palette.readUInt8(3 * data[0] + i)));
    }
    return depth < 8 && channels > 1 ? bigEndian(2, (data.readUInt16BE(0) * 255) / (2 ** depth - 1)) : data;
  }

  private async readText(type: string, data: Buffer): Promise<void> {
    const end = endOfText(data, 0);
    const keyword = data.toString('latin1', 0, Math.min(end, 79));
    const start =
      type === 'iTXt' ? endOfText(data, endOfText(data, end + 3) + 1) + 1 : end + (type === 'zTXt' ? 2 : 1);
    const isCompressed = type === 'zTXt' || (type === 'iTXt' && data[end + 1] === 1);
    const content = isCompressed ? await this.inflated(data.subarray(start)) : data.subarray(start);
    const name = `the text ${JSON.stringify(keyword)}`;
    if (keyword === XMP_KEYWORD) this.collector.addXmp(content);
    else if (/^Raw profile type (exif|app1|xmp|iptc|8bim|ic[cm])$/i.test(keyword)) {
      const digits = content.toString('latin1').trim().split('\n').slice(2).join('');
      this.profiles.push([keyword.slice(RAW_PROFILE.length).toLowerCase(), Buffer.from(digits, 'hex')]);
    } else if (/^(exif:)?thumbnail:/.test(keyword)) return;
    else if (/ffd8ff[de]|\/9j\/[24]|iVBORw0KGgo/i.test(content.toString('latin1')))
      this.collector.lose(name, 'it holds a preview');
    else
      this.collector.addExtra({
        format: 'PNG',
        id: type,
        name,
        data,
        text: { keyword, value: decodeUnlabelledText(content) },
      });
  }

  private readProfile(kind: string, content: Buffer): void {
    const { collector } = this;
    if (kind === 'iptc' || kind === '8bim') collector.addResources(content);
    else if (kind.startsWith('ic')) collector.fields.icc ??= content;
    else if (kind === 'xmp' || content.toString('latin1', 0, 4) === 'http')
      collector.fields.xmp ??= content.subarray(Math.max(0, content.indexOf('<')));
    else if (!collector.exif) collector.addExif(content);
  }

  private async inflated(data: Buffer): Promise<Buffer> {
    const limit = this.inflatable;
    // A stream that fails may have used all that was left.
    this.inflatable = Math.floor(limit / 2);
    const content = await codec.inflate(data, limit);
    this.inflatable = limit - content.length;
    return content;
  }
}

function copyOf({ type, whole }: Chunk): Chunk {
  const own = Buffer.from(whole);
  return { type, whole: own, data: own.subarray(8, -4) };
}

/** At best, Deflate makes 258 bytes from two bits. */
const MAX_EXPANSION = 1032;
/** The keys are PNG's colour types. */
const SAMPLES_PER_PIXEL: Readonly<Record<number, number>> = { 0: 1, 2: 3, 3: 1, 4: 2, 6: 4 };

/** The decoder holds some dozens of rows at once, so rows of more bytes than this are first shown to be there. */
const LONG_ROW = 2 ** 20;
const MAX_PROBED_BYTES = 32 * 2 ** 20;

/** Inflating fails if the data are longer, or have a fault that the decoder will name. */
const inflatesToLess = (parts: readonly Buffer[], length: number): Promise<boolean> =>
  codec.inflate(Buffer.concat(parts), length).then(
    (bytes) => bytes.length < length,
    () => false,
  );

/** The decoder sets memory aside by the header, before it finds that the pixels are missing. */
async function checkClaimedSize(chunks: readonly Chunk[], maxPixels?: number): Promise<void> {
  const header = chunks[0].data;
  const size = { width: header.readUInt32BE(0), height: header.readUInt32BE(4) };
  checkPixelCount(size, maxPixels);
  const [bits, kind] = header.subarray(8);
  const rowBytes = Math.floor((size.width * bits * SAMPLES_PER_PIXEL[kind]) / 8);
  const claimed = rowBytes * size.height;
  const parts = chunks.filter(({ type }) => type === 'IDAT').map(({ data }) => data);
  if (claimed > MAX_EXPANSION * total(parts.map(({ length }) => length))) throw tooFewBytes(size);
  if (rowBytes > LONG_ROW && (await inflatesToLess(parts, Math.min(claimed, MAX_PROBED_BYTES))))
    throw tooFewBytes(size);
}

/** It overwrites `bytes`. */
export async function decodePng(bytes: Buffer, maxPixels?: number): Promise<Picture> {
  const { chunks: inFile, rest } = chunksOf(bytes);
  const animation = inFile.find(({ type, data }) => type === 'acTL' && data.length === 8);
  if (animation && animation.data.readUInt32BE(0) > 1) throw severalFrames(animation.data.readUInt32BE(0));
  await checkClaimedSize(inFile, maxPixels);
  const isNeeded = ({ type }: Chunk): boolean => isCritical(type) || PIXEL_CHUNKS.includes(type);
  const chunks = inFile.map((own) => (own.type === 'IDAT' ? own : copyOf(own)));
  // The pixels' chunks move up within the file's own bytes, of which there may be hundreds of megabytes.
  let end = PNG_SIGNATURE.length;
  for (const { whole } of inFile.filter(isNeeded)) end += whole.copy(bytes, end);
  const { picture } = await codec.decode(bytes.subarray(0, end), maxPixels);
  const collector = await new ChunkReader(chunks, picture).readAll();
  const [bits, kind] = chunks[0].data.subarray(8);
  if (kind === GREY && bits < 8 && picture.channels === 1) collector.fields.storage = { format: 'PNG', bits };
  if (rest.some(Boolean)) collector.lose('the data after the picture', 'it is no part of PNG');
  return collector.attachTo(picture);
}
