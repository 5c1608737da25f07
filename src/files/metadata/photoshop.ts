// Photoshop's resources, and the IPTC records that are one of them.

import { roundUp } from '../../util/numbers.js';
import { bigEndian } from '../source.js';
import { holdsPicture } from './previews.js';

const IPTC = 1028;
/** JPEG quality, two kinds of thumbnail, and second copies of the profile, EXIF and XMP. */
const OUTDATED = [1030, 1033, 1036, 1039, 1058, 1059, 1060];
const SIGNATURE = /^(8BIM|PHUT|DCSR|AgHg|MeSa)/;

export const isResourceList = (bytes: Buffer): boolean => SIGNATURE.test(bytes.toString('latin1', 0, 4));

export interface Resource {
  readonly id: number;
  /** With its header and its padding. */
  readonly whole: Buffer;
  /** It is a view of `whole`. */
  readonly data: Buffer;
}

/** `isIntact` is false if some could not be read. */
export function resourcesIn(bytes: Buffer): { resources: Resource[]; isIntact: boolean } {
  const resources: Resource[] = [];
  let at = 0;
  while (at + 12 <= bytes.length && isResourceList(bytes.subarray(at, at + 4))) {
    const start = at + 10 + roundUp(bytes[at + 6] + 1, 2);
    const end = start <= bytes.length ? start + bytes.readUInt32BE(start - 4) : Number.POSITIVE_INFINITY;
    if (end > bytes.length) break;
    const whole = Buffer.concat([bytes.subarray(at, end)], roundUp(end - at, 2));
    resources.push({ id: bytes.readUInt16BE(at + 4), whole, data: whole.subarray(start - at, end - at) });
    at += whole.length;
  }
  return { resources, isIntact: bytes.subarray(at).every((byte) => byte === 0) };
}

/** The IPTC records, and the other resources without previews. */
export function splitResources(bytes: Buffer): { iptc?: Buffer; others?: Buffer; isIntact: boolean } {
  const { resources, isIntact } = resourcesIn(bytes);
  const others = resources.filter(
    ({ id, data }) => id !== IPTC && !OUTDATED.includes(id) && !holdsPicture(data),
  );
  return {
    iptc: resources.find(({ id }) => id === IPTC)?.data,
    others: others.length > 0 ? Buffer.concat(others.map(({ whole }) => whole)) : undefined,
    isIntact,
  };
}

export function joinResources(iptc: Uint8Array | undefined, others: Uint8Array = Buffer.alloc(0)): Buffer {
  if (!iptc) return Buffer.from(others);
  // The two zeros after the number are the resource's name, which is empty.
  const head = [Buffer.from('8BIM'), bigEndian(2, IPTC, 0), bigEndian(4, iptc.length)];
  return Buffer.concat([...head, iptc, Buffer.alloc(iptc.length % 2), others]);
}

/** IPTC without its preview (2:200 to 2:202), and without the picture itself (records 7 to 9). */
export function cleanIptc(bytes: Buffer): { iptc?: Buffer; isIntact: boolean } {
  const kept: Buffer[] = [];
  let at = 0;
  while (at + 5 <= bytes.length && bytes[at] === 0x1c) {
    const record = bytes[at + 1];
    const field = bytes[at + 2];
    const short = bytes.readUInt16BE(at + 3);
    // A long value gives first how many bytes its length has.
    const more = short >= 0x8000 ? short - 0x8000 : 0;
    if (more > 6 || at + 5 + more > bytes.length) break;
    const end = at + 5 + more + (more > 0 ? bytes.readUIntBE(at + 5, more) : short);
    if (end > bytes.length) break;
    const isPicture = (record === 2 && field >= 200 && field <= 202) || (record >= 7 && record <= 9);
    if (!isPicture) kept.push(bytes.subarray(at, end));
    at = end;
  }
  const isIntact = bytes.subarray(at).every((byte) => byte === 0);
  return { iptc: kept.length > 0 ? Buffer.concat(kept) : undefined, isIntact };
}
