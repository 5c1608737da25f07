// HEIC's pixels. sharp's build has no decoder for them, so they need an optional package.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Decoded } from '../files/codec.js';
import { undecodable } from '../files/source.js';
import { withChannels } from '../image/channels.js';
import { messageOf } from '../util/errors.js';
import { headerOf } from './sharp.js';

type HeicDecoder = (input: {
  buffer: Uint8Array;
}) => Promise<{ width: number; height: number; data: Uint8ClampedArray }>;

async function loadHeicDecoder(): Promise<HeicDecoder> {
  // A name that bundlers cannot follow, since most users do not have the package.
  const name: string = 'heic-decode';
  try {
    return (await import(/* @vite-ignore */ name)).default;
  } catch (cause) {
    const isAbsent = /^(ERR_)?MODULE_NOT_FOUND$/.test((cause as NodeJS.ErrnoException).code ?? '');
    const state = isAbsent ? 'is not installed' : `did not load (${messageOf(cause)})`;
    throw new Error(`it is HEIC, and the optional package for that ${state}; run "npm install ${name}"`, {
      cause,
    });
  }
}

const insideDecoder = new AsyncLocalStorage<true>();
let lastDecode: Promise<unknown> = Promise.resolve();

/**
 * libheif reports a damaged file with `console.log`, and standard output may be carrying JSON or a picture. This drops
 * what `work` logs and lets the rest of the program's lines through. Calls take turns, so each restores what it found.
 */
function silenced<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = lastDecode.then(() => {
    const { log } = console;
    console.log = (...values) => insideDecoder.getStore() ?? log.apply(console, values);
    return insideDecoder.run(true, work).finally(() => {
      console.log = log;
      insideDecoder.disable();
    });
  });
  // Neither a failure nor the pixels are kept for the next call.
  lastDecode = Promise.allSettled([result]).then(() => {});
  return result;
}

export async function decodeHeic(bytes: Buffer, maxPixels?: number): Promise<Decoded> {
  const decode = await silenced(loadHeicDecoder);
  const header = await headerOf(bytes, maxPixels).catch((error) => {
    throw new Error(`it is HEIC, and ${messageOf(error)}`, { cause: error });
  });
  const { width, height, data } = await silenced(() => decode({ buffer: bytes })).catch(undecodable);
  const rgba = {
    width,
    height,
    channels: 4,
    data: new Uint8Array(data.buffer, data.byteOffset, data.length),
  };
  return { picture: header.hasAlpha ? rgba : withChannels(rgba, [0, 1, 2]), header };
}
