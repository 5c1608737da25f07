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
export interface Sent extends Grid, Interleaving {
  readonly packed: Field;
}

/** A picture's colours as levels of 0-255. With alpha, `visible` is 0 where that is, and else 1. */
export interface Unpacked {
  readonly colours: Field;
  readonly visible?: Field;
}

/** Which pixels take their new colours: all, or those where `only` is not 0. With `isOpaque` they lose their alpha. */
export interface Change {
  readonly only?: Field;
  readonly isOpaque?: boolean;
}

/** A box of the picture that is sent, or of another `from` with the same kind of pixels. */
export interface Clipping extends Placed {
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
  boxes: readonly Clipping[] = [{ outer: wholeOf(picture), left: 0, top: 0 }],
): Sent {
  const layout = { width, height, ...interleavingOf(picture) };
  const packed = backend.allocateBytes(packedShape(layout, layout), (into) => {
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
  return { ...layout, packed };
}

function unpackInto(
  { packed, width, height, channels, sampleBytes }: Sent,
  planes: number,
  isVisibility: boolean,
): Field {
  const into = packed.backend.allocate({ width, height, planes }, undefined, true);
  packed.backend.prepare(
    { kind: 'unpack', channels, sampleBytes, isVisibility },
    packed,
    into,
  )([packed, into], []);
  return into;
}

/** 1 where the last channel is not 0. */
export function nonZero(sent: Sent): Field {
  return unpackInto(sent, 1, true);
}

export function unpack(sent: Sent): Unpacked {
  return {
    colours: unpackInto(sent, colourCount(sent), false),
    ...(hasAlpha(sent) && { visible: nonZero(sent) }),
  };
}

/** The colours with nothing left of what alpha hides, so that it cannot bleed out. */
export async function visibleColours({ colours, visible }: Unpacked): Promise<Field> {
  if (!visible) return colours;
  // Most pictures hide nothing. Where asking costs no wait, that saves the work.
  if (!colours.backend.remote) {
    const count = pass<{ visible: Field }, 'seen'>('count', ({ visible }) => ({ sum: { seen: visible[0] } }));
    if ((await read(count({ visible })))[0].seen === areaOf(visible)) return colours;
  }
  return spread(knownSums(colours, planesOf(visible)[0]));
}

/** A whole picture's visible colours. */
export function levelsOf(backend: Backend, picture: Picture): Promise<Field> {
  return visibleColours(unpack(send(backend, picture)));
}

/** The same on the host, in f64 if `isPrecise`. */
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
  { channels, sampleBytes, packed = levels }: Interleaving & { packed?: Field },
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
  levels.backend.prepare(kernel, levels, into)([levels, into, packed, only ?? levels], []);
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
