import type { ByteSource } from '../source.js';

/** How files begin, by the name of their format. */
export const SIGNATURES: Readonly<Record<string, RegExp>> = {
  PNG: /^\x89PNG\r\n/,
  JPEG: /^\xff\xd8/,
  WebP: /^RIFF[\s\S]{4}WEBP/,
  HEIF: /^[\s\S]{4}ftyp/,
  AVIF: /^[\s\S]{4}ftypavif/,
  GIF: /^GIF8[79]a/,
};

/** Enough of a file to tell its format by. */
export const startOf = (source: ByteSource): Buffer => source.read(0, Math.min(32, source.size));
