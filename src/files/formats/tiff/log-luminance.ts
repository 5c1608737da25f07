// LogL, the grey form of LogLuv, which sharp does not read.
// G. W. Larson, "LogLuv encoding for full-gamut, high-dynamic range images", Journal of Graphics Tools, 1998.
import { bufferOf, damaged } from '../../source.js';

const RUN = 128;
const SIGN = 0x8000;

/** A segment's luminances, as the bytes of floats. Each row has its high bytes and then its low ones, in runs. */
export function decodeLogLuminance(bytes: Buffer, width: number, rows: number): Buffer {
  const codes = new Uint16Array(width * rows);
  let at = 0;
  for (let end = width; end <= codes.length; end += width) {
    for (const shift of [8, 0]) {
      for (let i = end - width; i < end; ) {
        const head = bytes[at++];
        const isRun = head >= RUN;
        const next = at + (isRun ? 1 : head);
        if (!(next <= bytes.length)) throw damaged('a strip or tile is too short');
        const stop = Math.min(end, i + (isRun ? head - RUN + 2 : head));
        while (i < stop) codes[i++] |= bytes[isRun ? at : at++] << shift;
        at = next;
      }
    }
  }
  const luminanceOf = (code: number): number =>
    code % SIGN === 0 ? 0 : (code < SIGN ? 1 : -1) * 2 ** (((code % SIGN) + 0.5) / 256 - 64);
  return bufferOf(Float32Array.from(codes, luminanceOf));
}
