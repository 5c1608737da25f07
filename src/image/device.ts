// Pixels travel to a device and back as the caller has them. Kernels there unpack, round and pack.

import type { Backend, Field } from '../backends/backend.js';
import { planesOf } from '../backends/formula/expression.js';
import { withBackend } from '../backends/open.js';
import { type Interleaving, packedShape } from '../backends/packed.js';
import { pass } from '../backends/pass.js';
import { contents, mapPending, type Pending, read } from '../backends/readback.js';
import {
  areaOf,
  type Box,
  type Grid,
  type Placed,
  type Planar,
  type Rows,
  rowsOf,
  wholeOf,
} from '../backends/shape.js';
import { knownSums, spread } from '../operators/spread.js';
import { colourCount, hasAlpha, type Picture } from './image.js';

/** A field of packed pixels, and their size. */
export interface Packed extends Grid, Interleaving {
  readonly bytes: Field;
}

/** A picture's colours as levels of 0-255. With alpha, `visible` is 0 where that is, and else 1. */
export interface Unpacked {
  readonly colours: Field;
  readonly visible?: Field;
  /** From an array: the pixels as they were sent. */
  readonly packed?: Packed;
}

/** Which pixels take their new colours: all, or those where `only` is not 0. With `isOpaque` they lose their alpha. */
export interface Change {
  readonly only?: Field;
  readonly isOpaque?: boolean;
}

/** A box to send. It is of the picture itself, or of `from`, which has the same channels and type. */
export interface Excerpt extends Placed {
  readonly from?: Picture;
}

export function interleavingOf({ channels, data }: Picture): Interleaving {
  return { channels, sampleBytes: data.BYTES_PER_ELEMENT };
}

/** A picture's bytes, and how many of them a pixel has. */
function bytesOf(picture: Picture): { rows: Rows; size: number } {
  const size = picture.channels * picture.data.BYTES_PER_ELEMENT;
  return { rows: rowsOf(picture.data, size * picture.width), size };
}

/** Sends a picture, or boxes of it laid out on a grid. Its samples are bytes, 16-bit integers or single floats. */
export function send(
  backend: Backend,
  picture: Picture,
  { width, height }: Grid = picture,
  boxes: readonly Excerpt[] = [{ outer: wholeOf(picture), left: 0, top: 0 }],
): Packed {
  const layout = { width, height, ...interleavingOf(picture) };
  const bytes = backend.allocateBytes(packedShape(layout, layout), (into) => {
    for (let y = 0; areaOf(boxes[0].outer) < width * height && y < height; y++) into(y).fill(0);
    for (const { from = picture, outer, left, top } of boxes) {
      const { rows, size } = bytesOf(from);
      for (let y = 0; y < outer.height; y++)
        into(top + y).set(
          rows(outer.top + y).subarray(size * outer.left, size * (outer.left + outer.width)),
          size * left,
        );
    }
  });
  return { ...layout, bytes };
}

function unpackInto(
  { bytes, width, height, channels, sampleBytes }: Packed,
  planes: number,
  isVisibility: boolean,
): Field {
  const into = bytes.backend.allocate({ width, height, planes }, undefined, true);
  bytes.backend.prepare(
    { kind: 'unpack', channels, sampleBytes, isVisibility },
    bytes,
    into,
  )([bytes, into], []);
  return into;
}

/** 1 where the last channel is not 0. */
export function nonZero(packed: Packed): Field {
  return unpackInto(packed, 1, true);
}

export function unpack(packed: Packed): Unpacked {
  return {
    packed,
    colours: unpackInto(packed, colourCount(packed), false),
    ...(hasAlpha(packed) && { visible: nonZero(packed) }),
  };
}

/** The colours with nothing left of what alpha hides, so that it cannot bleed out. */
export async function visibleColours({ colours, visible }: Unpacked): Promise<Field> {
  if (!visible) return colours;
  // Most pictures hide nothing, so where a readback is free it pays to count first.
  if (!colours.backend.remote) {
    const countVisible = pass<{ visible: Field }, 'count'>('count', ({ visible }) => ({
      sum: { count: visible[0] },
    }));
    if ((await read(countVisible({ visible })))[0].count === areaOf(visible)) return colours;
  }
  return spread(knownSums(colours, planesOf(visible)[0]));
}

/** A whole picture's visible colours. */
export function levelsOf(backend: Backend, picture: Picture): Promise<Field> {
  return visibleColours(unpack(send(backend, picture)));
}

/** A whole picture's visible colours on the host, in f64 if `isPrecise`. */
export function planarOf(picture: Picture, isPrecise: boolean = false): Promise<Planar> {
  return withBackend({ backend: isPrecise ? 'reference' : 'cpu', threads: 1 }, async (backend) => {
    const levels = await levelsOf(backend, picture);
    const [data] = await backend.read([levels]);
    return { width: levels.width, height: levels.height, planes: levels.planes, data };
  });
}

/** A box of levels, packed. Channels that have no plane, and pixels that do not change, are as they were sent. */
export function pack(
  levels: Field,
  box: Box,
  { channels, sampleBytes, bytes = levels }: Interleaving & { bytes?: Field },
  { only, isOpaque = false }: Change = {},
): Pending<Rows> {
  const kernel = {
    kind: 'pack',
    channels,
    sampleBytes,
    box,
    isMasked: only !== undefined,
    isOpaque,
  } as const;
  const into = levels.backend.allocate(packedShape(box, kernel), undefined, true);
  levels.backend.prepare(kernel, levels, into)([levels, into, bytes, only ?? levels], []);
  return mapPending(contents(into), (samples) => rowsOf(samples, samples.byteLength / box.height));
}

/** Writes packed rows over a box of a picture, starting at their pixel (`left`, `top`). */
export function receive(from: Rows, picture: Picture, { outer, left, top }: Placed): void {
  const { rows, size } = bytesOf(picture);
  for (let y = 0; y < outer.height; y++)
    rows(outer.top + y).set(
      from(top + y).subarray(size * left, size * (left + outer.width)),
      size * outer.left,
    );
}
