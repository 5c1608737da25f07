// What a file says besides its samples. All of it is plain data, so it can be copied to a worker.
import type { Grid } from '../backends/shape.js';
import type { JpegCoding } from './jpeg-coding.js';

/** The samples that stand for black and white. */
export type Range = readonly [black: number, white: number];

/** Pixels a unit, across and down the upright picture. With no unit the two give the shape of a pixel. */
export interface Resolution {
  readonly x: number;
  readonly y: number;
  readonly unit: 'inch' | 'cm' | 'none';
}

/** Something that only one format has a place for: a chunk, a segment, a tag or a header. */
export interface Extra {
  readonly format: string;
  /** Its type, marker or number in that format. */
  readonly id: string;
  /** What a warning calls it. */
  readonly name: string;
  readonly data: Uint8Array;
  /** The samples lose their meaning without it, so `strip` keeps it. */
  readonly essential?: boolean;
  /** It says only what other formats take for granted, so they lose nothing by leaving it out. */
  readonly implied?: boolean;
  /** Its content, if that is a text which other formats may hold. */
  readonly text?: { readonly keyword: string; readonly value: string };
}

/** How a file stored its samples, where their array does not show it. Only the same format stores them so again. */
export interface Storage {
  readonly format: string;
  /** Such as 1 for a fax, 12 for packed integers, or 16 for half floats. A TIFF's 12 bits have their white at 4095. */
  readonly bits?: number;
  /** For 64-bit integers, which are read as `Float64Array`. */
  readonly integers?: 'signed' | 'unsigned';
  /** The largest value of a PGM or PPM file. */
  readonly most?: number;
  /** What one step of a FITS file's integers is worth. */
  readonly scale?: number;
  readonly lossless?: boolean;
  /** Measured values that a palette colours for show. */
  readonly indexed?: boolean;
  readonly whiteIsZero?: boolean;
  readonly premultiplied?: boolean;
  /** Each channel lies whole, and not interleaved with the others. */
  readonly planar?: boolean;
}

/** Where a page stands in a file of several. */
export interface Page {
  readonly index: number;
  readonly count: number;
  /** The slices of one channel share this number. A page that stands alone shares it with no other. */
  readonly channel: number;
  /** For channels that the file keeps in one picture: which of them this is. */
  readonly part?: readonly [index: number, count: number];
  /** It is the alpha of other channels, and not a picture to restore. */
  readonly isAlpha?: boolean;
}

/** A change of a picture's size. */
export interface Resized {
  readonly from: Grid;
  readonly to: Grid;
}

/** What a file said about its picture. Tasks that keep its size carry it to their result untouched. */
export interface Metadata {
  /** The colour profile that the samples are in. */
  readonly icc?: Uint8Array;
  /** Their colour space as code points of ITU-T H.273, which PNG and AVIF use for HDR. */
  readonly cicp?: { readonly primaries: number; readonly transfer: number; readonly narrowRange?: boolean };
  readonly exif?: Uint8Array;
  readonly xmp?: Uint8Array;
  readonly iptc?: Uint8Array;
  /** Photoshop's resources other than IPTC, such as clipping paths. */
  readonly photoshop?: Uint8Array;
  readonly resolution?: Resolution;
  readonly extras?: readonly Extra[];
  readonly storage?: Storage;
  readonly page?: Page;
  /** What tasks take for black and white. Reading sets it for floats that are far from 0-1. */
  readonly range?: Range;
  /** The sample, or NaN, that marks a pixel without data. Such a pixel stays as it is, unless it is inpainted. */
  readonly noData?: number;
  /** The EXIF, XMP, resources and extras still describe the grid from before this. Writing corrects them. */
  readonly resized?: Resized;
  /** What reading had to change, such as CMYK to sRGB. */
  readonly notice?: string;
  /** What the file had that no output can keep. Writing gives these as warnings. */
  readonly lost?: readonly string[];
  /** How a JPEG file stored the picture. It describes the old encoding, so it is never written. */
  readonly jpeg?: JpegCoding;
}
