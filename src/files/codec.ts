// What the formats need of a platform. `#codec` is src/node/codec.ts in Node, and ./browser/codec.ts elsewhere.
import type { Picture } from '../image/image.js';

export interface Decoded {
  /** The pixels as they are stored, which may not be upright yet. */
  readonly picture: Picture;
  /** What the decoder found beside the pixels. */
  readonly header: {
    readonly icc?: Uint8Array;
    readonly exif?: Uint8Array;
    readonly xmp?: Uint8Array;
    readonly bitsPerSample?: number;
  };
  /** A notice that the colours had to be converted, after which the file's profile no longer holds. */
  readonly conversion?: string;
}

/** The colour space and the type of sample that libtiff is to decode to, by libvips's names. */
export interface TiffOutput {
  readonly space: 'b-w' | 'srgb' | 'rgb16' | 'xyz';
  readonly depth?: 'uchar' | 'ushort' | 'float';
}

/** Compression, and pixels to and from the bytes of a file. The encoders write no metadata. */
export interface Codec {
  /** Decodes PNG, JPEG, WebP, GIF, AVIF, and whatever else the platform knows. */
  decode(bytes: Buffer, maxPixels: number | undefined, settings?: { failOn?: 'error' }): Promise<Decoded>;
  decodeHeic(bytes: Buffer, maxPixels: number | undefined): Promise<Decoded>;
  /** Decodes a TIFF file of one page to raw samples, for the compressions and colour spaces that we leave to libtiff. */
  decodeTiff(bytes: Buffer, output: TiffOutput): Promise<Buffer>;
  /** Where there is no libtiff: undoes one strip's compression, as far as `limit` bytes. */
  readonly unpackers?: Record<'lzw' | 'packBits', (bytes: Uint8Array, limit: number) => Uint8Array>;
  /** Whether `decode` takes a JPEG that is cut short, and makes the rest grey. */
  readonly hidesGaps?: boolean;
  png(picture: Picture): Promise<Buffer>;
  jpeg(picture: Picture, quality: number): Promise<Buffer>;
  /** Without a quality it is lossless. */
  webp(picture: Picture, quality?: number): Promise<Buffer>;
  /** Without a quality it is lossless. */
  avif(picture: Picture, quality: number | undefined, bitdepth: 8 | 10 | 12): Promise<Buffer>;
  deflate(bytes: Uint8Array): Promise<Buffer>;
  /** Rejects if the result would be longer than `limit` bytes. */
  inflate(bytes: Uint8Array, limit: number): Promise<Buffer>;
  /** The hash in hexadecimal. Extended XMP is named by its MD5, and a UUID is made from a SHA-1. */
  hash(algorithm: 'md5' | 'sha1', content: Uint8Array): string;
}

/** For a picture of which only the decoder's own notice is kept. */
export const withNotice = ({ picture, conversion }: Decoded): Picture =>
  conversion ? { ...picture, metadata: { notice: conversion } } : picture;
