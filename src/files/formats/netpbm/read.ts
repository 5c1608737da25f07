// PBM, PGM and PPM, as text or binary, which sharp's build does not read.
import { checkPixelCount, type Picture, type PixelData, whiteOf } from '../../../image/image.js';
import { decodeText } from '../../../util/text.js';
import { MetadataCollector } from '../../metadata/collector.js';
import { decodeSamples, rowBytesOf, swapBytes } from '../../samples.js';
import { bufferOf, cutShort, damaged } from '../../source.js';
import { commentExtra } from '../format.js';

const SIGNATURE = /^\s*P[1-6][\s#]/;
const HASH = 0x23;
const ZERO = 0x30;
const LINE_FEED = 0x0a;
const RETURN = 0x0d;
/** DOS ends a text with this. */
const END_OF_TEXT = 0x1a;

const isSpace = (byte: number): boolean =>
  byte === 0x20 || (byte >= 0x09 && byte <= RETURN) || byte === END_OF_TEXT;
const isDigit = (byte: number): boolean => byte >= ZERO && byte <= ZERO + 9;

/** An editor or a shell may have saved the text with a byte order mark, or as UTF-16. */
function withoutEncoding(bytes: Buffer): Buffer {
  const isEncoded = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(bytes.toString('latin1', 0, 3));
  return isEncoded ? Buffer.from(decodeText(bytes)) : bytes;
}

export const isNetpbm = (start: Buffer): boolean =>
  SIGNATURE.test(withoutEncoding(start).toString('latin1', 0, 32));

/** Reads numbers in text, with any white space and comments between them. */
class Scanner {
  readonly comments: string[] = [];

  constructor(
    readonly bytes: Buffer,
    public at: number,
  ) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  /** Stops before the end of the comment's line. */
  skipComment(): void {
    const { bytes, at: start } = this;
    if (bytes[start] !== HASH) return;
    while (this.left > 0 && bytes[this.at] !== LINE_FEED && bytes[this.at] !== RETURN) this.at++;
    this.comments.push(bytes.toString('latin1', start + 1, this.at).replace(/^ /, ''));
  }

  skipGap(): void {
    for (this.skipComment(); isSpace(this.bytes[this.at]); this.skipComment()) this.at++;
  }

  /** A PBM's digits need no space between them, so `isBit` takes only one. */
  number(isBit: boolean = false): number {
    const { bytes } = this;
    this.skipGap();
    if (this.left === 0) throw cutShort();
    const start = this.at;
    let value = 0;
    while (isDigit(bytes[this.at]) && !(isBit && this.at > start))
      value = 10 * value + bytes[this.at++] - ZERO;
    const next = bytes[this.at];
    if (this.at > start && (isBit || this.left === 0 || isSpace(next) || next === HASH)) return value;
    const [word] = bytes.toString('latin1', start, start + 20).split(/\s/);
    throw damaged(`${JSON.stringify(word)} stands where a whole number belongs`);
  }
}

interface Raster {
  readonly rowLength: number;
  readonly height: number;
  readonly maxval: number;
  readonly bits: 1 | 8 | 16;
}

function plainSamples(scanner: Scanner, { rowLength, height, maxval, bits }: Raster): PixelData {
  const count = rowLength * height;
  if (scanner.left < (bits === 1 ? count : 2 * count)) throw cutShort();
  const data = new (bits === 16 ? Uint16Array : Uint8Array)(count);
  for (let i = 0; i < count; i++) {
    const value = scanner.number(bits === 1);
    if (value > maxval) throw damaged(`a sample is ${value}, and its header allows ${maxval} at most`);
    data[i] = value;
  }
  scanner.skipGap();
  return data;
}

function binarySamples(scanner: Scanner, { rowLength, height, bits }: Raster): PixelData {
  const { bytes } = scanner;
  const format = { kind: 'unsigned', bits } as const;
  const length = height * rowBytesOf(format, rowLength);
  scanner.skipComment();
  // One byte of white space ends the header, and the next may be a sample. Only the length shows a Windows line end.
  const hasTwo =
    bytes[scanner.at] === RETURN && bytes[scanner.at + 1] === LINE_FEED && scanner.left >= length + 2;
  scanner.at += (hasTwo ? 2 : 1) + length;
  if (scanner.left < 0) throw cutShort();
  const raster = bufferOf(new Uint8Array(bytes.subarray(scanner.at - length, scanner.at)));
  return decodeSamples(swapBytes(raster, bits / 8), format, rowLength);
}

/** A maximum other than 255 or 65535 is stretched to the whole range of its type. */
export function decodeNetpbm(file: Buffer, maxPixels?: number): Picture {
  const bytes = withoutEncoding(file);
  const kindAt = bytes.indexOf('P') + 1;
  const kind = bytes[kindAt] - ZERO;
  const isPlain = kind <= 3;
  const isBitmap = kind % 3 === 1;
  const channels = kind % 3 === 0 ? 3 : 1;
  const scanner = new Scanner(bytes, kindAt + 1);
  const width = scanner.number();
  const height = scanner.number();
  const maxval = isBitmap ? 1 : scanner.number();
  if (!(width > 0 && height > 0 && maxval > 0 && maxval < 65536))
    throw damaged(`its header gives ${width}x${height} pixels with a maximum of ${maxval}`);
  checkPixelCount({ width, height }, maxPixels);

  const bits = isBitmap ? 1 : maxval > 255 ? 16 : 8;
  const data = (isPlain ? plainSamples : binarySamples)(scanner, {
    rowLength: width * channels,
    height,
    maxval,
    bits,
  });
  const white = whiteOf(data);
  // In a PBM, a bit that is set is black.
  for (let i = 0; i < data.length; i++)
    data[i] = isBitmap
      ? white * Number(data[i] === 0)
      : Math.round((Math.min(maxval, data[i]) * white) / maxval);
  const rest = bytes.subarray(scanner.at);
  if (isNetpbm(rest.subarray(0, 32)))
    throw new Error('it holds several pictures; split it into single ones first');
  if (isPlain && isDigit(rest[0]))
    throw damaged(`it has more samples than its ${width}x${height} pixels take`);

  const collector = new MetadataCollector();
  const format = channels === 1 ? 'PGM' : 'PPM';
  if (isBitmap) collector.fields.storage = { format: 'PBM', bits: 1 };
  else if (maxval !== white) collector.fields.storage = { format, most: maxval };
  if (scanner.comments.length > 0) {
    const comment = Buffer.from(scanner.comments.join('\n'), 'latin1');
    collector.addExtra({ format, id: 'comment', ...commentExtra(comment) });
  }
  if (rest.some((byte) => byte !== 0 && !isSpace(byte)))
    collector.lose('the data after the picture', 'it is no part of Netpbm');
  return collector.attachTo({ width, height, channels, data });
}
