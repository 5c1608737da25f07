import type { Blockwise } from '../backends/blockwise.js';
import type { Planes } from '../backends/formula/expression.js';
import { byKernel } from '../backends/intermediate.js';

/** What happens along one axis, and how many blocks that makes. */
export interface Windows extends Pick<Blockwise, 'matrix' | 'start' | 'stride'> {
  readonly blocks: number;
}

function along(axis: Blockwise['axis'], x: Planes, { blocks, ...windows }: Windows): Planes {
  const length = blocks * windows.matrix.width;
  return byKernel(x, ({ width, height }) => ({
    kernel: { kind: 'blockwise', axis, ...windows },
    width: axis === 'across' ? length : width,
    height: axis === 'down' ? length : height,
  }));
}

/** A separable map from windows of a picture to blocks, such as JPEG's transform. */
export function blockwise(x: Planes, [across, down]: readonly Windows[]): Planes {
  // Work across is the slower kind, so it is done where there are fewer rows.
  return down.matrix.width > down.stride
    ? along('down', along('across', x, across), down)
    : along('across', along('down', x, down), across);
}
