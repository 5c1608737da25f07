// Where a picture is kept while a task works on it: in an array, or in a texture.
import { type Backend, type Field, upload } from '../backends/backend.js';
import type { Shape } from '../backends/shape.js';
import { colourCount, copyImage, type Picture, type PixelData } from '../image/image.js';
import { fillFromPlanar } from '../image/planes.js';
import { coreWithin, crop, paste, type Tile } from '../image/tiles.js';
import { visiblePlanar } from '../image/transparency.js';
import type { Piece } from './pieces.js';
import type { TaskOptions } from './task.js';

/** A picture, for choosing parameters. */
export interface Subject {
  readonly shape: Shape;
  /** Absent for a texture. */
  readonly whole?: Picture;
  /** Enough of it for statistics. For a texture that costs a readback. */
  sample(): Promise<Picture>;
  /** All of it, for damage that depends on the place. For a texture that costs a readback. */
  entire(): Promise<Picture>;
}

export interface Medium<Result> extends Subject {
  /** The caller's options, with whatever this medium needs. */
  readonly options: TaskOptions;
  /** The result, and how each of these tiles gets there. With no tile it is a copy of the picture. */
  open(tiles: readonly Tile[]): Promise<{ image: Result; parts: Part[] }>;
}

export type Part = Pick<Piece, 'finish' | 'keep'> & { load(backend: Backend): Field };

export function subjectOf(picture: Picture): Subject {
  const { width, height } = picture;
  return {
    shape: { width, height, planes: colourCount(picture) },
    whole: picture,
    sample: async () => picture,
    entire: async () => picture,
  };
}

export function arrayMedium<Data extends PixelData>(
  input: Picture<Data>,
  options: TaskOptions,
): Medium<Picture<Data>> {
  // A copy, so that the caller may reuse the array as soon as the call returns its promise.
  const picture = copyImage(input);
  return {
    ...subjectOf(picture),
    options,
    async open(tiles) {
      // Tiles read each other's margins, so they cannot write in place.
      const image = tiles.length > 1 ? copyImage(picture) : picture;
      const parts = tiles.map((tile): Part => {
        const part = (): Picture => (tiles.length > 1 ? crop(picture, tile.outer) : picture);
        return {
          load: (backend) => upload(backend, visiblePlanar(part(), backend.name === 'reference')),
          finish(samples) {
            const solved = part();
            fillFromPlanar(solved, samples);
            if (tiles.length > 1) paste(solved, coreWithin(tile), image, tile.core);
          },
        };
      });
      return { image, parts };
    },
  };
}
