// The cards of FITS that count pixels: world coordinates, their SIP distortion, and the size of a pixel.
import type { Extra } from '../../image/metadata.js';
import { CARD, cardsOf, keywordOf, numberIn, readCards, valueIn } from '../formats/fits/cards.js';
import { bufferOf, bytesSource } from '../source.js';
import { type Change, movedCentre, written } from './change.js';

/** What is tied to the old pixels, and has no simple correction, by what a warning calls it. */
const UNCORRECTED = {
  'the FITS cards of sections, mosaics and tabulated distortions':
    /^((DATA|DET|CCD|TRIM|BIAS)SEC|BAYERPAT|[XY]BAYROFF|C[PQ](DIS|ERR)\d.*|D[PQ]\d.*|D2IM.*|NPOL.*|OC[XY][\d_]+|WAT\d_\d+|[LD]T[VM][\d_]+|AMD(RE)?[XY]\d+|PPO\d|CNPIX\d|(CD|PC)\d{6})$/,
  // Each pixel keeps its level, so the sum over a star grows with the area.
  'the FITS zero point and gain': /^(PHOT(FLAM|FNU|ZPT)|MAGZ(P|PT|ERO)|E?GAIN)$/,
};

function numberCard(keyword: string, value: number, old: string = ''): string {
  const comment = old.includes('/') ? ` ${old.slice(old.indexOf('/'))}` : '';
  // A real number needs a point, and its exponent a capital.
  const text = written(value)
    .replace(/^(-?\d+)(e|$)/, '$1.0$2')
    .toUpperCase();
  return `${keyword.padEnd(8)}= ${text.padStart(20)}${comment}`.padEnd(CARD).slice(0, CARD);
}

/** A card's new value, if it has one. Systems that have a PC matrix get their change there, and not in CDELT. */
function correctedValue(
  keyword: string,
  value: number,
  { factors }: Change,
  hasPc: (letter: string) => boolean,
): number | undefined {
  const factorOf = (axis: string): number => factors[Number(axis) - 1];
  const [, kind, axis, letter] = /^(CRPIX|CDELT|(?:CD|PC)\d+_)([12])([A-Z]?)$/.exec(keyword) ?? [];
  if (kind === 'CRPIX') return movedCentre(value, factorOf(axis), 1);
  if (kind) return kind === 'CDELT' && hasPc(letter) ? undefined : value / factorOf(axis);
  const [, name, across, down] = /^([AB])P?_(\d+)_(\d+)$/.exec(keyword) ?? [];
  const own = factors[Number(/^[BY]/.test(keyword))];
  if (name) return (value * own) / (factors[0] ** Number(across) * factors[1] ** Number(down));
  if (/^[AB]_DMAX$/.test(keyword)) return value * own;
  return /^([XY]PIXSZ|[XY]PIXELSZ|PIXSCALE|SECPIX)$/.test(keyword) ? value / own : undefined;
}

/** The cards that a system leaves to their default of 1, which no longer holds. */
function defaultCards(keywords: readonly string[], has: (kind: string, letter: string) => boolean): string[] {
  return keywords.flatMap((keyword) => {
    const [, axis, letter] = /^CRPIX([12])([A-Z]?)$/.exec(keyword) ?? [];
    if (!axis || has('CD', letter)) return [];
    const needed = has('PC', letter) ? `PC${axis}_${axis}${letter}` : `CDELT${axis}${letter}`;
    return keywords.includes(needed) ? [] : numberCard(needed, 1);
  });
}

function correctedHeader(given: readonly string[], change: Change): string[] {
  const keywords = given.map(keywordOf);
  const has = (kind: string, letter: string): boolean =>
    keywords.some((keyword) => new RegExp(`^${kind}\\d+_\\d+${letter}$`).test(keyword));
  return [...given, ...defaultCards(keywords, has)].flatMap((card) => {
    const keyword = keywordOf(card);
    const [lost] = Object.entries(UNCORRECTED).find(([, pattern]) => pattern.test(keyword)) ?? [];
    if (lost) {
      change.lose(lost);
      return [];
    }
    const old = numberIn([card], keyword) ?? Number.NaN;
    const value = correctedValue(keyword, old, change, (letter) => has('PC', letter)) ?? Number.NaN;
    return Number.isFinite(value) ? numberCard(keyword, value, card) : card;
  });
}

/** Undefined for another unit that holds a picture, such as the errors or the flags of the old pixels. */
export function correctedFitsExtra(extra: Extra, change: Change): Extra | undefined {
  if (extra.id === 'header') {
    const cards = correctedHeader(cardsOf(bufferOf(extra.data).toString('latin1')), change);
    return { ...extra, data: Buffer.from(cards.join(''), 'latin1') };
  }
  const { cards } = readCards(bytesSource(extra.data), 0);
  const isPicture = valueIn(cards, 'XTENSION') === 'IMAGE' && (numberIn(cards, 'NAXIS') ?? 0) >= 2;
  return isPicture ? undefined : extra;
}
