import type { FromWorker, Requests, ToWorker } from '../protocol.js';

interface Waiting {
  resolve(result: unknown): void;
  reject(error: unknown): void;
  onUpdate?(update: unknown): void;
}

const worker = new Worker(new URL('worker.js', import.meta.url), { type: 'module' });
const waiting = new Map<number, Waiting>();
const post = (message: ToWorker): void => worker.postMessage(message);
let count = 0;
let failure: Error | undefined;

worker.onmessage = ({ data }: MessageEvent<FromWorker>): void => {
  const request = waiting.get(data.id);
  if ('update' in data) request?.onUpdate?.(data.update);
  else {
    waiting.delete(data.id);
    if ('error' in data) request?.reject(new Error(data.error));
    else request?.resolve(data.result);
  }
};

worker.onerror = (): void => {
  failure = new Error(
    'The part of this page that does the work did not start; reload, or try a newer browser',
  );
  for (const { reject } of waiting.values()) reject(failure);
};

/** Asks the worker. After an abort it rejects at once, and nothing more is heard of the request. */
export function ask<Name extends keyof Requests>(
  name: Name,
  argument: Requests[Name][0],
  { signal, onUpdate }: { signal?: AbortSignal; onUpdate?(update: Requests[Name][1]): void } = {},
): Promise<Requests[Name][2]> {
  return new Promise((resolve, reject) => {
    if (failure) throw failure;
    signal?.throwIfAborted();
    const id = count++;
    waiting.set(id, { resolve, reject, onUpdate });
    signal?.addEventListener('abort', () => {
      if (waiting.delete(id)) post({ id, cancel: true });
      reject(signal.reason);
    });
    post({ id, name, argument });
  });
}
