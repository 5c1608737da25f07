import type { Picture } from '../../image/image.js';
import type { Extra, Metadata, Resolution } from '../../image/metadata.js';
import type { Exif } from '../metadata/exif.js';
import type { Sink } from '../sink.js';

export type Warn = (text: string) => void;

/** What a writer is to store. Each of its extras is the format's own, or a text that it has a place for. */
export interface Carried extends Omit<Metadata, 'exif' | 'extras'> {
  readonly exif?: Exif;
  readonly extras: readonly Extra[];
}

/** What a format may lack a place for. */
export type Member = 'icc' | 'cicp' | 'exif' | 'xmp' | 'iptc' | 'photoshop' | 'resolution' | 'noData';

export interface Settings {
  /** Absent unless the caller chose one. */
  readonly quality?: number;
  readonly strip: boolean;
  readonly warn: Warn;
}

/** High, so that a restored picture picks up no new artefacts. */
export const DEFAULT_QUALITY = 95;

/** Takes one file's pages in turn. Each already fits the format. */
export interface Writer {
  add(picture: Picture, metadata: Carried): Promise<void>;
  finish(): Promise<void>;
}

/** A format that can be written. */
export interface Format {
  readonly name: string;
  readonly extensions: readonly string[];
  /** The most bits in its integers. Absent if it holds every type of sample. */
  readonly bits?: 8 | 16;
  readonly alpha?: boolean;
  /** The one number of colours that it takes. */
  readonly colours?: 1 | 3;
  readonly pages?: boolean;
  readonly holds: readonly Member[];
  /** Whether it has a place of its own for a text with this keyword. */
  takesText?(keyword: string): boolean;
  /** Whether only EXIF can hold this resolution. */
  needsExifFor?(resolution: Resolution): boolean;
  open(sink: Sink, settings: Settings): Writer;
}

/** `open`, for a format of one picture. */
export function onePicture(
  encode: (picture: Picture, metadata: Carried, settings: Settings) => Promise<Uint8Array> | Uint8Array,
): Format['open'] {
  return (sink, settings) => ({
    add: async (picture, metadata) => void (await sink.append(await encode(picture, metadata, settings))),
    finish: async () => {},
  });
}

/** A file that is open for reading. Any page can be had without the others. */
export interface Pages {
  /** For each page, the channel that it is a slice of. */
  readonly channels: readonly number[];
  read(index: number): Promise<Picture>;
}

/** An index of this many still takes little memory. */
export const MOST_PAGES = 1_000_000;

export function checkPageCount(count: number): void {
  if (count > MOST_PAGES)
    throw new Error(`it has over ${MOST_PAGES} pages, which is the limit; split it first`);
}

/** Text of no stated encoding: UTF-8 if it is that, and else Latin-1. */
export function looseText(bytes: Buffer): string {
  const text = bytes.toString();
  return (text.includes('\ufffd') ? bytes.toString('latin1') : text).split('\0')[0];
}

export const severalFrames = (count: number): Error =>
  new Error(
    `it has ${count} pages or frames; split it into single pictures first, or save it as a TIFF of pages`,
  );

export interface Decoded {
  /** As it is stored, and not yet upright. */
  readonly picture: Picture;
  readonly header: { readonly icc?: Uint8Array };
  /** Present if its colours had to be converted, so that the file's profile no longer holds. */
  readonly conversion?: string;
}

/** Pixels to and from the bytes of a file with no metadata. */
export interface Codec {
  decode(bytes: Buffer, maxPixels: number | undefined, settings?: { failOn?: 'error' }): Promise<Decoded>;
  png(picture: Picture): Promise<Buffer>;
  jpeg(picture: Picture, quality: number): Promise<Buffer>;
  /** With no quality it is lossless. */
  webp(picture: Picture, quality?: number): Promise<Buffer>;
  deflate(bytes: Uint8Array): Uint8Array;
  /** Throws if that makes more than `most` bytes. */
  inflate(bytes: Uint8Array, most: number): Buffer;
  md5(bytes: Uint8Array): string;
}
