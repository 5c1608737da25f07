/** How JPEG stored a picture, as seen on the upright picture. */
export interface JpegCoding {
  /** Whether the file said so, or the pixels showed it. */
  readonly source: 'file' | 'pixels';
  /** The quantisation steps of Y and, for colour, of Cb and Cr. Each has 64, row after row from the lowest frequency. */
  readonly tables: readonly (readonly number[])[];
  /** How many pixels across and down share a colour sample. */
  readonly subsampling: readonly [across: number, down: number];
  /** Where the first whole block of colour starts, in pixels. Both are 0 unless the picture was cropped or turned. */
  readonly left: number;
  readonly top: number;
}
