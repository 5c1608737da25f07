// The search for a free kernel, with the choice of the transfer. A kernel is found well only under the right transfer.
// The reader mostly tells that beforehand, and where it is unsure, a rough kernel comes first and helps to tell.
import type { Box } from '../../backends/shape.js';
import type { Picture } from '../../image/image.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { type Frame, frameOf } from './frame.js';
import { type Reading, readTransfer } from './reading.js';
import { finishedShake, fullSized, roughShake, type Search } from './shake.js';
import type { Track } from './starts.js';
import { plainTransfer, solvedTransfer, type TransferModels } from './transfer.js';

export interface FreeKernel {
  readonly transfer: Transfer;
  /** The part of the picture that was searched, under that transfer. */
  readonly frame: Frame;
  readonly track: Track;
}

/** It is undefined if the search's budget runs out. */
export async function freeKernelIn(
  picture: Picture,
  box: Box,
  { deviation, answers }: Reading,
  fixed: Transfer | undefined,
  search: Search,
  models?: TransferModels,
): Promise<FreeKernel | undefined> {
  const read = fixed ? {} : await readTransfer(picture, deviation, search, answers);
  const known = fixed ?? plainTransfer(read, models);
  const first = await frameOf(picture, box, known, search.signal);
  const rough = await roughShake(first, search);
  if (!rough) return undefined;
  if (known) return { transfer: known, frame: first, track: await finishedShake(first, rough, search) };

  const blurred = { picture, psf: fullSized(rough), sigma: search.sigma, isEstimate: true };
  const transfer = await solvedTransfer(blurred, read, search, models);
  const frame = await frameOf(picture, box, transfer, search.signal);
  const again = await roughShake(frame, search, rough);
  return { transfer, frame, track: await finishedShake(frame, again ?? rough, search) };
}
