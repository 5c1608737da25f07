// The search for a free kernel, with the choice of the transfer. Each needs the other: a kernel is found well only under
// the right transfer, and the transfer shows only under a fair kernel.
import type { Box } from '../../backends/shape.js';
import type { Picture } from '../../image/image.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { type Frame, frameOf } from './frame.js';
import { finishedShake, fullSized, roughShake, type Search } from './shake.js';
import type { Track } from './starts.js';
import { oddsOfStored, type TransferModels } from './transfer.js';

export interface FreeKernel {
  readonly transfer: Transfer;
  /** The part of the picture that was searched, under that transfer. */
  readonly frame: Frame;
  readonly track: Track;
}

/** A blur that nobody knows is most often a camera's, so stored values need these odds under a rough kernel. */
const STORED = 0.5;
/** From these odds up, a kernel is still finished under stored values, and they are taken if it raises the odds this far. */
const SECOND_LOOK = { from: -0.5, to: 2.5 };

/** It is undefined if the search's budget runs out. */
export async function freeKernelIn(
  picture: Picture,
  box: Box,
  fixed: Transfer | undefined,
  search: Search,
  models?: TransferModels,
): Promise<FreeKernel | undefined> {
  const first = await frameOf(picture, box, fixed, search.signal);
  const rough = await roughShake(first, search);
  if (!rough) return undefined;
  if (fixed) return { transfer: fixed, frame: first, track: await finishedShake(first, rough, search) };

  const oddsUnder = (track: Track): Promise<number> =>
    oddsOfStored({ picture, psf: fullSized(track), sigma: search.sigma, isEstimate: true }, search, models);
  const searchedUnder = async (transfer: Transfer): Promise<FreeKernel> => {
    const frame = await frameOf(picture, box, transfer, search.signal);
    const again = await roughShake(frame, search, rough);
    return { transfer, frame, track: await finishedShake(frame, again ?? rough, search) };
  };
  const odds = await oddsUnder(rough);
  const stored = odds > SECOND_LOOK.from ? await searchedUnder('linear') : undefined;
  return stored && (odds > STORED || (await oddsUnder(stored.track)) > SECOND_LOOK.to)
    ? stored
    : searchedUnder('srgb');
}
