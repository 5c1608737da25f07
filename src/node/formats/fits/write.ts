import { withChannels } from '../../../image/channels.js';
import type { Picture } from '../../../image/image.js';
import type { Extra } from '../../../image/metadata.js';
import { range, roundUp } from '../../../util/numbers.js';
import { encodeSamples, type SampleFormat, sampleFormatOf, swapBytes } from '../../samples.js';
import type { Sink } from '../../sink.js';
import { bufferOf } from '../../source.js';
import type { Carried, Format, Settings, Writer } from '../format.js';
import {
  BLOCK,
  CARD,
  card,
  cardsOf,
  encodeCards,
  flipSigns,
  keywordOf,
  numberIn,
  OFFSETS,
  STRUCTURE,
} from './cards.js';

/** The cards that give samples their values and places, which `strip` keeps. */
const ESSENTIAL =
  /^(BSCALE|BZERO|BUNIT|BLANK|EXTNAME|EXTVER|ROWORDER|BAYERPAT|[XY]BAYROFF|EQUINOX|EPOCH|RADE\w*SYS|SPECSYS|REST\w+|WCSAXES|L(ON|AT)POLE|C(TYPE|UNIT|RVAL|RPIX|DELT|ROTA)\d+|(CD|PC|PV|PS)\d+_\d+|[AB]P?_(ORDER|\d+_\d+))$/;

/** A picture of one or more planes, which is being written. */
interface Unit {
  readonly at: number;
  readonly width: number;
  readonly height: number;
  readonly format: SampleFormat;
  /** The header that its first page came with, and what is kept of that. */
  readonly given: string;
  readonly cards: readonly string[];
  /** The sizes of its later axes, if the header told them. */
  readonly axes?: readonly number[];
  planes: number;
}

const offsetOf = ({ kind, bits }: SampleFormat): number =>
  kind !== 'float' && (kind === 'signed') === (bits === 8) ? OFFSETS[bits] : 0;
const expectedPlanes = ({ axes }: Unit): number =>
  axes?.reduce((a, b) => a * b, 1) ?? Number.POSITIVE_INFINITY;

/** It is as long for any number of planes, so that it can be written again when that is known. */
function headerOf(unit: Unit): Buffer {
  const { at, width, height, format, cards, axes, planes } = unit;
  const cube = axes?.map((_, i) => (i === 0 ? planes : 1)) ?? (planes > 1 ? [planes] : []);
  const sizes = [width, height, ...(axes && expectedPlanes(unit) === planes ? axes : cube)];
  const offset = offsetOf(format);
  return encodeCards([
    at === 0 ? card('SIMPLE', true) : card('XTENSION', 'IMAGE'),
    card('BITPIX', format.kind === 'float' ? -format.bits : format.bits),
    card('NAXIS', sizes.length),
    ...sizes.map((size, i) => card(`NAXIS${i + 1}`, size)),
    ...(at === 0 ? [card('EXTEND', true)] : [card('PCOUNT', 0), card('GCOUNT', 1)]),
    ...(offset ? [card('BSCALE', 1), card('BZERO', offset)] : []),
    ...cards,
    ...(!axes && planes < 2 ? [' '.repeat(CARD)] : []),
  ]);
}

class FitsWriter implements Writer {
  private unit: Unit | undefined;
  private end = 0;

  constructor(
    private readonly sink: Sink,
    private readonly settings: Settings,
  ) {}

  async add(picture: Picture, metadata: Carried): Promise<void> {
    const { width, height, channels } = picture;
    const { extras, storage } = metadata;
    const format = sampleFormatOf(picture.data, storage);
    const given = bufferOf(extras.find(({ id }) => id === 'header')?.data ?? new Uint8Array()).toString(
      'latin1',
    );
    await this.addOthers(extras, 'before');
    for (const channel of range(channels)) {
      const { unit } = this;
      const isAlike =
        unit?.given === given && unit.format.kind === format.kind && unit.format.bits === format.bits;
      if (
        !isAlike ||
        unit.width !== width ||
        unit.height !== height ||
        unit.planes === expectedPlanes(unit)
      ) {
        await this.finish();
        const all = cardsOf(given);
        const axes = range(Math.max(0, (numberIn(all, 'NAXIS') ?? 0) - 2)).map(
          (i) => numberIn(all, `NAXIS${i + 3}`) ?? 1,
        );
        const cards = this.cardsFor(all, format, metadata);
        this.unit = {
          at: this.end,
          width,
          height,
          format,
          given,
          cards,
          planes: 0,
          ...(given && channels === 1 && { axes }),
        };
        await this.append(headerOf(this.unit));
      }
      const bytes = encodeSamples(
        (channels > 1 ? withChannels(picture, [channel]) : picture).data,
        format,
        width,
      );
      if (offsetOf(format)) flipSigns(bytes, format.bits / 8);
      await this.append(swapBytes(bytes, format.bits / 8));
      (this.unit as Unit).planes++;
    }
    await this.addOthers(extras, 'after');
  }

  /** Ends the unit that is being written. */
  async finish(): Promise<void> {
    if (!this.unit) return;
    await this.append(Buffer.alloc(roundUp(this.end, BLOCK) - this.end));
    await this.sink.patch(this.unit.at, headerOf(this.unit));
    this.unit = undefined;
  }

  private cardsFor(all: readonly string[], format: SampleFormat, { noData }: Carried): string[] {
    const [offset, isFloat] = [offsetOf(format), format.kind === 'float'];
    const blank = !isFloat && Number.isInteger(noData) ? (noData as number) - offset : undefined;
    const keepsBlank = blank === undefined ? !isFloat : blank === numberIn(all, 'BLANK');
    if (isFloat && noData !== undefined && !Number.isNaN(noData))
      this.settings.warn(
        `FITS marks missing floats only by NaN, and not by ${noData}; use TIFF to keep that`,
      );
    const cards = all.filter((each) => {
      const keyword = keywordOf(each);
      if (STRUCTURE.test(keyword) || (offset && ['BZERO', 'BSCALE'].includes(keyword))) return false;
      return keyword === 'BLANK' ? keepsBlank : !this.settings.strip || ESSENTIAL.test(keyword);
    });
    return blank === undefined || keepsBlank ? cards : [...cards, card('BLANK', blank)];
  }

  /** Tables, and pictures that are not to be restored, go in as they came. */
  private async addOthers(extras: readonly Extra[], place: string): Promise<void> {
    for (const { name, data } of extras.filter(({ id }) => id === place)) {
      await this.finish();
      const isFirst = bufferOf(data).toString('latin1', 0, 6) === 'SIMPLE';
      if (!isFirst && this.end === 0)
        await this.append(
          encodeCards([card('SIMPLE', true), card('BITPIX', 8), card('NAXIS', 0), card('EXTEND', true)]),
        );
      if (isFirst && this.end > 0)
        this.settings.warn(`${name} of a later file cannot be kept, as a file has only one`);
      else await this.append(data);
    }
  }

  private async append(bytes: Uint8Array): Promise<void> {
    this.end = (await this.sink.append(bytes)) + bytes.length;
  }
}

export const FITS: Format = {
  name: 'FITS',
  extensions: ['fits', 'fit', 'fts'],
  pages: true,
  holds: ['noData'],
  open: (sink, settings) => new FitsWriter(sink, settings),
};
