import { denoise } from 'limpid';

export type * as optim from 'limpid/optim';

const { image } = await denoise(new Blob([]), { signal: AbortSignal.abort() });
export const samples: Uint8ClampedArray = image.data;

// @ts-expect-error A class that the libraries lack must not widen the input to anything at all.
await denoise({});
