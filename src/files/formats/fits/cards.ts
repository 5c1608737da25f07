// A FITS header is lines of 80 characters, called cards, in blocks of 36.

import { roundUp } from '../../../util/numbers.js';
import { type ByteSource, damaged } from '../../source.js';

export const CARD = 80;
export const BLOCK = 2880;
/** This is room for over 100,000 cards. */
const MAX_HEADER_BLOCKS = 2900;

/** The cards that lay out the data. */
export const LAYOUT = /^(SIMPLE|XTENSION|BITPIX|NAXIS\d*|PCOUNT|GCOUNT|EXTEND)$/;
/** The layout's cards and the checksums, none of which a new picture takes from the old one. */
export const STRUCTURE: RegExp = new RegExp(`${LAYOUT.source}|^(CHECKSUM|DATASUM)$`);
/** The offsets by which FITS stores the integers that it has no type for, by their bits. */
export const OFFSETS: Readonly<Record<number, number>> = {
  8: -(2 ** 7),
  16: 2 ** 15,
  32: 2 ** 31,
  64: 2 ** 63,
};

export const keywordOf = (card: string): string => card.slice(0, 8).trimEnd();

export const cardsOf = (text: string): string[] => text.match(/[\s\S]{80}/g) ?? [];

/** A card's value, without quotes. */
export function valueIn(cards: readonly string[], keyword: string): string | undefined {
  const start = `${keyword.padEnd(8)}=`;
  const text = cards.find((card) => card.startsWith(start))?.slice(start.length);
  return text && (/^ *'([^']*)/.exec(text)?.[1] ?? text.split('/')[0]).trim();
}

export function numberIn(cards: readonly string[], keyword: string): number | undefined {
  const text = valueIn(cards, keyword);
  // Fortran writes exponents with a D.
  return text ? Number(text.replace(/D/i, 'e')) : undefined;
}

/** The cards of the header at `start`, and where its data begin. */
export function readCards(source: ByteSource, start: number): { cards: string[]; dataStart: number } {
  const cards: string[] = [];
  for (let at = start; at - start <= MAX_HEADER_BLOCKS * BLOCK; at += BLOCK) {
    for (const card of cardsOf(source.read(at, BLOCK).toString('latin1'))) {
      if (keywordOf(card) === 'END') return { cards, dataStart: at + BLOCK };
      cards.push(card);
    }
  }
  throw damaged('a header has no end');
}

export function card(keyword: string, value: number | boolean | string): string {
  const text =
    typeof value === 'string'
      ? `'${value.padEnd(8)}'`
      : (value === true ? 'T' : String(BigInt(value))).padStart(20);
  return `${keyword.padEnd(8)}= ${text}`.padEnd(CARD);
}

export function encodeCards(cards: readonly string[]): Buffer {
  const text = `${cards.join('')}END`;
  return Buffer.from(text.padEnd(roundUp(text.length, BLOCK)), 'latin1');
}

/** Adds or removes the offset of `OFFSETS` in little-endian samples, which comes to flipping their top bit. */
export function flipSigns(bytes: Buffer, size: number): void {
  for (let i = size - 1; i < bytes.length; i += size) bytes[i] ^= 0x80;
}
