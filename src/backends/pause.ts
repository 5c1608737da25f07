import { host } from '#host';

/** Long work on the caller's thread gives its event loop a turn this often. */
const SLICE_MILLISECONDS = 8;

let sliceEnd = 0;

/** Lets timers and messages run if a slice of time has passed, and throws if the work was cancelled meanwhile. */
export async function pause(signal?: AbortSignal): Promise<void> {
  if (performance.now() > sliceEnd) {
    await host.nextTurn();
    sliceEnd = performance.now() + SLICE_MILLISECONDS;
  }
  signal?.throwIfAborted();
}

/** When the present slice ends, by `performance.now()`, for work that has to interrupt itself. */
export const sliceDeadline = (): number => sliceEnd;
