// One call already keeps every core, or the whole GPU, busy. More at once would each take their own memory, and all
// end last. So the memory budget goes to one call at a time.

let latest: Promise<unknown> = Promise.resolve();

function unlessAborted(waited: Promise<unknown>, signal?: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => reject(signal?.reason);
    signal?.addEventListener?.('abort', abort);
    void waited.then(resolve).then(() => signal?.removeEventListener?.('abort', abort));
  });
}

/** Runs `work` once all earlier calls have ended. An abort while it waits rejects at once, and holds up no later call. */
export function inTurn<Result>(
  signal: AbortSignal | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  const earlier = latest;
  const result = unlessAborted(earlier, signal).then(work);
  latest = Promise.allSettled([earlier, result]).then(() => {});
  return result;
}
