// A FITS file is a list of header and data units (HDUs). Each plane of each picture is a page, and other units are copied.

import { checkPixelCount, type Picture } from '../../../image/image.js';
import type { Extra } from '../../../image/metadata.js';
import { range, roundUp } from '../../../util/numbers.js';
import { MetadataCollector } from '../../metadata/collector.js';
import { decodeSamples, type SampleFormat, storageOf, swapBytes } from '../../samples.js';
import { type ByteSource, cutShort, damaged } from '../../source.js';
import { checkPageCount, type Pages, product } from '../format.js';
import { BLOCK, flipSigns, keywordOf, numberIn, OFFSETS, readCards, STRUCTURE, valueIn } from './cards.js';

const MAX_UNITS = 10_000;
/** The names that pipelines give to pictures of errors, masks and weights. Restoring them would falsify them. */
const ANCILLARY =
  /^(ERR|ERROR|ERRS|DQ|QUAL|QUALITY|MASK|BPM|FLAGS?|I?VAR\w*|INVVAR|STAT|WHT|WEIGHTS?|UNCERT|SIGMA|RMS|CON|CTX|SAMP|TIME|AREA|WCSDVARR|D2IMARR|WCS-TAB|D[XY]|WAVELENGTH|PSF)$/i;

interface Unit {
  readonly cards: readonly string[];
  readonly start: number;
  readonly dataStart: number;
  readonly end: number;
  readonly bitpix: number;
  readonly axes: readonly number[];
}

function unitAt(source: ByteSource, start: number): Unit {
  const { cards, dataStart } = readCards(source, start);
  const bitpix = numberIn(cards, 'BITPIX') ?? 0;
  const count = numberIn(cards, 'NAXIS') ?? -1;
  const isCount = (value: number): boolean => Number.isInteger(value) && value >= 0;
  if (![8, 16, 32, 64, -32, -64].includes(bitpix) || !isCount(count) || count > 999)
    throw damaged('a header has no BITPIX or NAXIS');
  const axes = range(count).map((i) => numberIn(cards, `NAXIS${i + 1}`) ?? -1);
  const heap = numberIn(cards, 'PCOUNT') ?? 0;
  const groups = numberIn(cards, 'GCOUNT') ?? 1;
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
    if (units.length >= MAX_UNITS)
      throw new Error(`it has over ${MAX_UNITS} extensions, which is the limit; split it first`);
    units.push(unitAt(source, end));
    ({ end } = units[units.length - 1]);
  }
  return units;
}

const isPicture = ({ cards, axes }: Unit): boolean =>
  axes.length >= 2 && product(axes) > 0 && (valueIn(cards, 'XTENSION') ?? 'IMAGE') === 'IMAGE';

/** The pictures to restore. Where a file marks its science data, all else in it is calibration, whatever its name. */
function scienceUnits(units: readonly Unit[]): Unit[] {
  const nameOf = ({ cards }: Unit): string => valueIn(cards, 'EXTNAME')?.toUpperCase() ?? '';
  const pictures = units.filter(isPicture);
  const science = pictures.filter((unit) => nameOf(unit) === 'SCI');
  const others = pictures.filter((unit) => !ANCILLARY.test(nameOf(unit)));
  return [science, others].find(({ length }) => length > 0) ?? pictures;
}

/** The type of the samples. A BZERO that only marks them as unsigned, or as signed bytes, is taken out of the cards. */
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

async function copiedUnit(source: ByteSource, { cards, start, end }: Unit, id: string): Promise<Extra> {
  const name = valueIn(cards, 'EXTNAME');
  const bytes = await source.load(start, Math.min(end, source.size) - start);
  return {
    format: 'FITS',
    id,
    name:
      start === 0 ? 'the first FITS header' : `the FITS extension${name ? ` ${JSON.stringify(name)}` : ''}`,
    data: Buffer.concat([bytes], end - start),
    essential: true,
  };
}

export function openFits(source: ByteSource, maxPixels?: number): Pages {
  const units = unitsOf(source);
  const pictures = scienceUnits(units);
  if (units.some(({ cards }) => valueIn(cards, 'ZIMAGE') === 'T'))
    throw new Error('its picture is compressed in tiles; unpack it with "funpack" first');
  if (pictures.length === 0)
    throw new Error('it is a FITS file without a picture; give one that has two axes or more');
  checkPageCount(pictures.reduce((sum, { axes }) => sum + product(axes.slice(2)), 0));
  let channels = 0;
  const pages = pictures.flatMap((unit) => {
    // A third axis of three planes holds colours. A longer one holds frames or wavelengths of one instrument.
    const first = channels;
    const own = unit.axes[2] === 3 ? 3 : 1;
    channels += own;
    return range(product(unit.axes.slice(2))).map((plane) => ({
      unit,
      plane,
      channel: first + (plane % own),
    }));
  });

  async function read(index: number): Promise<Picture> {
    const { unit, plane, channel } = pages[index];
    const [width, height] = unit.axes;
    const { format, offset, cards } = typeOf(unit);
    checkPixelCount({ width, height }, maxPixels);
    const size = format.bits / 8;
    const bytes = swapBytes(
      await source.load(unit.dataStart + plane * width * height * size, width * height * size),
      size,
    );
    if (offset) flipSigns(bytes, size);
    const data = decodeSamples(bytes, format, width);

    const collector = new MetadataCollector();
    const place = units.indexOf(unit);
    const before =
      pages[index - 1]?.unit === unit ? [] : units.slice(units.indexOf(pages[index - 1]?.unit) + 1, place);
    for (const other of before) collector.addExtra(await copiedUnit(source, other, 'before'));
    const header = Buffer.from(cards.join(''), 'latin1');
    const isBare = cards.every((card) => STRUCTURE.test(keywordOf(card)) || card.trim() === '');
    collector.addExtra({
      format: 'FITS',
      id: 'header',
      name: 'the FITS header',
      data: header,
      essential: true,
      ...(isBare && { implied: true }),
    });
    for (const other of index === pages.length - 1 ? units.slice(place + 1) : [])
      collector.addExtra(await copiedUnit(source, other, 'after'));
    if (units[units.length - 1].end + BLOCK <= source.size)
      collector.lose('the data after the last unit', 'it is no part of FITS');

    const blank = numberIn(cards, 'BLANK');
    const scale = numberIn(cards, 'BSCALE') ?? 1;
    const storage = { ...storageOf(format), ...(scale !== 1 && Number.isFinite(scale) && { scale }) };
    if (format.kind === 'float') collector.fields.noData = data.includes(Number.NaN) ? Number.NaN : undefined;
    else if (Number.isInteger(blank)) collector.fields.noData = (blank as number) + offset;
    if (Object.keys(storage).length > 0) collector.fields.storage = { format: 'FITS', ...storage };
    if (pages.length > 1) collector.fields.page = { index, count: pages.length, channel };
    return collector.attachTo({ width, height, channels: 1, data });
  }
  return { channels: pages.map(({ channel }) => channel), read };
}
