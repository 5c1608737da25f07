import type { Picture } from '../../image/image.js';
import type { Extra, Metadata, Resolution } from '../../image/metadata.js';
import type { Exif } from '../metadata/exif.js';
import type { Sink } from '../sink.js';

export type Warn = (text: string) => void;

/** What a writer is to store. Each of its extras is the format's own, or a text that it has a place for. */
export interface WritableMetadata extends Omit<Metadata, 'exif' | 'extras'> {
  readonly exif?: Exif;
  readonly extras: readonly Extra[];
}

/** The members of `Metadata` that a format may have no place for. */
export type Member = 'icc' | 'cicp' | 'exif' | 'xmp' | 'iptc' | 'photoshop' | 'resolution' | 'noData';

export interface Settings {
  /** Absent unless the caller chose one. */
  readonly quality?: number;
  readonly strip: boolean;
  /** The name that the file will have. It has none if it is written as bytes or to standard output. */
  readonly fileName?: string;
  readonly warn: Warn;
}

/** High, so that a restored picture picks up no new artefacts. */
export const DEFAULT_QUALITY = 95;

/** Takes one file's pages in turn. Each already fits the format. */
export interface Writer {
  add(picture: Picture, metadata: WritableMetadata): Promise<void>;
  finish(): Promise<void>;
}

/** A format that can be written. */
export interface Format {
  readonly name: string;
  readonly extensions: readonly string[];
  /** The most bits in its integers. Absent if it holds every type of sample. */
  readonly bits?: 8 | 16;
  readonly alpha?: boolean;
  /** Present if it holds only grey (1) or only colour (3). */
  readonly colours?: 1 | 3;
  readonly pages?: boolean;
  /** Whether it takes a quality. */
  readonly lossy?: boolean;
  readonly holds: readonly Member[];
  /** Whether it has a place of its own for a text with this keyword. */
  takesText?(keyword: string): boolean;
  /** Whether only EXIF can hold this resolution. */
  needsExifFor?(resolution: Resolution): boolean;
  open(sink: Sink, settings: Settings): Writer;
}

/** Makes `open` for a format that holds one picture. */
export function onePicture(
  encode: (
    picture: Picture,
    metadata: WritableMetadata,
    settings: Settings,
  ) => Promise<Uint8Array> | Uint8Array,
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

/** The index of this many pages still takes little memory. */
const MAX_PAGES = 1_000_000;

export function checkPageCount(count: number): void {
  if (count > MAX_PAGES)
    throw new Error(`it has over ${MAX_PAGES} pages, which is the limit; split it first`);
}

/** Text with no stated encoding is read as UTF-8 if it is valid as that, and else as Latin-1. */
export function decodeUnlabelledText(bytes: Buffer): string {
  const text = bytes.toString();
  return (text.includes('\ufffd') ? bytes.toString('latin1') : text).split('\0')[0];
}

/** The members of an `Extra` that are the same for a comment in any format. */
export const commentExtra = (data: Buffer): Pick<Extra, 'name' | 'data' | 'text'> => ({
  name: 'the comment',
  data,
  text: { keyword: 'Comment', value: decodeUnlabelledText(data) },
});

/** How many samples or pages there are along axes of these lengths. */
export const product = (lengths: readonly number[]): number => lengths.reduce((a, b) => a * b, 1);

export const severalFrames = (count: number): Error =>
  new Error(
    `it has ${count} pages or frames; split it into single pictures first, or save it as a TIFF of pages`,
  );
