// A FITS file is units of a header and data. Each plane of each picture is a page, and other units ride along.
import { checkPixelCount, type Picture } from '../../../image/image.js';
import type { Extra } from '../../../image/metadata.js';
import { range, roundUp } from '../../../util/numbers.js';
import { Gathered } from '../../metadata/gathered.js';
import { decodeSamples, type SampleFormat, storageOf, swapBytes } from '../../samples.js';
import { type ByteSource, cutShort, damaged } from '../../source.js';
import { checkPageCount, type Pages } from '../format.js';
import { BLOCK, cardsOf, flipSigns, keywordOf, numberIn, OFFSETS, STRUCTURE, valueIn } from './cards.js';

/** Over 100,000 cards. */
const MOST_HEADER_BLOCKS = 2900;
const MOST_UNITS = 10_000;
/** Pipelines name so the pictures that describe the measured one. Restoring them would falsify them. */
const ANCILLARY =
  /^(ERR|ERROR|ERRS|DQ|QUAL|QUALITY|MASK|BPM|FLAGS?|I?VAR\w*|INVVAR|STAT|WHT|WEIGHTS?|UNCERT|SIGMA|RMS|CON|CTX|SAMP|TIME|AREA)$/i;

interface Unit {
  readonly cards: readonly string[];
  readonly start: number;
  readonly dataStart: number;
  readonly end: number;
  readonly bitpix: number;
  readonly axes: readonly number[];
}

const product = (sizes: readonly number[]): number => sizes.reduce((a, b) => a * b, 1);

function unitAt(source: ByteSource, start: number): Unit {
  const cards: string[] = [];
  let dataStart = start;
  for (let last = -1; last < 0; dataStart += BLOCK) {
    if (dataStart - start > MOST_HEADER_BLOCKS * BLOCK) throw damaged('a header has no end');
    const block = cardsOf(source.read(dataStart, BLOCK).toString('latin1'));
    last = block.findIndex((card) => keywordOf(card) === 'END');
    cards.push(...block.slice(0, last < 0 ? undefined : last));
  }
  const [bitpix = 0, count = -1] = [numberIn(cards, 'BITPIX'), numberIn(cards, 'NAXIS')];
  const isCount = (value: number): boolean => Number.isInteger(value) && value >= 0;
  if (![8, 16, 32, 64, -32, -64].includes(bitpix) || !isCount(count) || count > 999)
    throw damaged('a header has no BITPIX or NAXIS');
  const axes = range(count).map((i) => numberIn(cards, `NAXIS${i + 1}`) ?? -1);
  const [heap = 0, groups = 1] = [numberIn(cards, 'PCOUNT'), numberIn(cards, 'GCOUNT')];
  if (![...axes, heap, groups].every(isCount)) throw damaged('a header lacks the size of an axis');
  // Radio astronomy's groups have a first axis of 0, which does not count.
  const values = count === 0 ? 0 : product(valueIn(cards, 'GROUPS') === 'T' ? axes.slice(1) : axes);
  const length = (Math.abs(bitpix) / 8) * groups * (heap + values);
  if (!(dataStart + length <= source.size)) throw cutShort();
  return { cards, start, dataStart, end: dataStart + roundUp(length, BLOCK), bitpix, axes };
}

function unitsOf(source: ByteSource): Unit[] {
  const units = [unitAt(source, 0)];
  for (let { end } = units[0]; end + 8 <= source.size && source.read(end, 8).toString() === 'XTENSION'; ) {
    if (units.length >= MOST_UNITS)
      throw new Error(`it has over ${MOST_UNITS} extensions, which is the limit; split it first`);
    units.push(unitAt(source, end));
    ({ end } = units[units.length - 1]);
  }
  return units;
}

const isPicture = ({ cards, axes }: Unit): boolean =>
  axes.length >= 2 && product(axes) > 0 && (valueIn(cards, 'XTENSION') ?? 'IMAGE') === 'IMAGE';

/** The type of the samples, with the offset that only stands for a type taken out of the cards. */
function typeOf({ cards, bitpix }: Unit): { format: SampleFormat; offset: number; cards: readonly string[] } {
  const bits = Math.abs(bitpix);
  if (bitpix < 0) return { format: { kind: 'float', bits }, offset: 0, cards };
  const isOther = numberIn(cards, 'BZERO') === OFFSETS[bits] && (numberIn(cards, 'BSCALE') ?? 1) === 1;
  const format: SampleFormat = { kind: (bits === 8) === isOther ? 'signed' : 'unsigned', bits };
  if (!isOther) return { format, offset: 0, cards };
  return {
    format,
    offset: OFFSETS[bits],
    cards: cards.filter((card) => !['BZERO', 'BSCALE'].includes(keywordOf(card))),
  };
}

async function carriedUnit(
  source: ByteSource,
  { cards, start, dataStart, end }: Unit,
  id: string,
): Promise<Extra> {
  const name = valueIn(cards, 'EXTNAME');
  const bytes = await source.load(start, Math.min(end, source.size) - start);
  return {
    format: 'FITS',
    id,
    name:
      start === 0 ? 'the first FITS header' : `the FITS extension${name ? ` ${JSON.stringify(name)}` : ''}`,
    data: Buffer.concat([bytes], end - start),
    ...(end > dataStart && { essential: true }),
  };
}

export function openFits(source: ByteSource, maxPixels?: number): Pages {
  const units = unitsOf(source);
  const measured = units.filter(
    (unit) => isPicture(unit) && !ANCILLARY.test(valueIn(unit.cards, 'EXTNAME') ?? ''),
  );
  const pictures = measured.length > 0 ? measured : units.filter(isPicture);
  if (units.some(({ cards }) => valueIn(cards, 'ZIMAGE') === 'T'))
    throw new Error('its picture is compressed in tiles; unpack it with "funpack" first');
  if (pictures.length === 0)
    throw new Error('it is a FITS file without a picture; give one that has two axes or more');
  checkPageCount(pictures.reduce((sum, { axes }) => sum + product(axes.slice(2)), 0));
  let channels = 0;
  const pages = pictures.flatMap((unit) => {
    // A third axis of three planes holds colours. A longer one holds frames or wavelengths of one instrument.
    const [first, own] = [channels, unit.axes[2] === 3 ? 3 : 1];
    channels += own;
    return range(product(unit.axes.slice(2))).map((plane) => ({
      unit,
      plane,
      channel: first + (plane % own),
    }));
  });

  async function read(index: number): Promise<Picture> {
    const { unit, plane, channel } = pages[index];
    const [[width, height], { format, offset, cards }] = [unit.axes, typeOf(unit)];
    checkPixelCount({ width, height }, maxPixels);
    const size = format.bits / 8;
    const bytes = swapBytes(
      await source.load(unit.dataStart + plane * width * height * size, width * height * size),
      size,
    );
    if (offset) flipSigns(bytes, size);
    const data = decodeSamples(bytes, format, width);

    const found = new Gathered();
    const place = units.indexOf(unit);
    const before =
      pages[index - 1]?.unit === unit ? [] : units.slice(units.indexOf(pages[index - 1]?.unit) + 1, place);
    for (const other of before) found.addExtra(await carriedUnit(source, other, 'before'));
    const header = Buffer.from(cards.join(''), 'latin1');
    const isBare = cards.every((card) => STRUCTURE.test(keywordOf(card)) || card.trim() === '');
    found.addExtra({
      format: 'FITS',
      id: 'header',
      name: 'the FITS header',
      data: header,
      essential: true,
      ...(isBare && { implied: true }),
    });
    for (const other of index === pages.length - 1 ? units.slice(place + 1) : [])
      found.addExtra(await carriedUnit(source, other, 'after'));
    if (units[units.length - 1].end + BLOCK <= source.size)
      found.lose('the data after the last unit', 'it is no part of FITS');

    const [blank, scale = 1] = [numberIn(cards, 'BLANK'), numberIn(cards, 'BSCALE')];
    const storage = { ...storageOf(format), ...(scale !== 1 && Number.isFinite(scale) && { scale }) };
    if (format.kind === 'float') found.facts.noData = data.includes(Number.NaN) ? Number.NaN : undefined;
    else if (Number.isInteger(blank)) found.facts.noData = (blank as number) + offset;
    if (Object.keys(storage).length > 0) found.facts.storage = { format: 'FITS', ...storage };
    if (pages.length > 1) found.facts.page = { index, count: pages.length, channel };
    return found.attachTo({ width, height, channels: 1, data });
  }
  return { channels: pages.map(({ channel }) => channel), read };
}
