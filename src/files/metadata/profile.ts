// A colour profile has to be for the channels that a file stores. Some programs refuse the whole file otherwise.
import type { Warn } from '../formats/format.js';
import { bufferOf } from '../source.js';

/** Places in a profile's header (ICC.1, section 7.2). */
const AT = { size: 0, space: 16, signature: 36, end: 128 };

/** The profile, if it is whole and for this many colours. */
export function usableProfile(
  icc: Uint8Array | undefined,
  colours: number,
  warn: Warn,
): Uint8Array | undefined {
  if (!icc) return undefined;
  const bytes = bufferOf(icc);
  const word = (at: number): string => bytes.toString('latin1', at, at + 4).trim();
  if (bytes.length < AT.end || word(AT.signature) !== 'acsp' || bytes.readUInt32BE(AT.size) > bytes.length) {
    warn('the colour profile cannot be kept, as it is damaged');
    return undefined;
  }
  const space = word(AT.space);
  if (space === (colours === 1 ? 'GRAY' : 'RGB')) return icc;
  const given = space === 'GRAY' ? 'grey' : space;
  const written = colours === 1 ? 'grey' : 'RGB';
  warn(`the colour profile cannot be kept, as it is for ${given} and the picture is written as ${written}`);
  return undefined;
}
