// How the pixels of a stage's output relate to those of its input, as libvips's operations declare it.
import type { Box, Grid, Place } from '../backends/shape.js';

/** The output shows the same scene as the input, edge to edge, on a grid that may be finer or coarser. */
export interface Geometry {
  readonly input: Grid;
  readonly output: Grid;
  /** The box of input that a box of output is computed from. It may pass the picture's edge. */
  needs(box: Box): Box;
}

/** The box that covers the same part of the scene on another grid. Boxes that touch on one grid touch on the other. */
export function rescaled({ left, top, width, height }: Box, from: Grid, to: Grid): Box {
  const column = (x: number): number => Math.round((x * to.width) / from.width);
  const row = (y: number): number => Math.round((y * to.height) / from.height);
  return {
    left: column(left),
    top: row(top),
    width: column(left + width) - column(left),
    height: row(top + height) - row(top),
  };
}

/** What a stage makes from a box of its input. Boxes of one size give places of one size, which can share buffers. */
export function outputPlace({ input, output }: Geometry, box: Box): Place {
  const { left, top } = rescaled(box, input, output);
  const width = Math.ceil((box.width * output.width) / input.width);
  const height = Math.ceil((box.height * output.height) / input.height);
  return {
    left: Math.min(left, output.width - width),
    top: Math.min(top, output.height - height),
    width,
    height,
    whole: output,
  };
}

/** The geometry of a resampling filter whose taps lie within `radius` input pixels of each output pixel's centre. */
export function resampling(input: Grid, output: Grid, radius: number): Geometry {
  return {
    input,
    output,
    needs(box) {
      const part = rescaled(box, output, input);
      // The corners of that part were rounded, by up to half a pixel.
      const border = Math.ceil(radius + 0.5);
      return {
        left: part.left - border,
        top: part.top - border,
        width: part.width + 2 * border,
        height: part.height + 2 * border,
      };
    },
  };
}
